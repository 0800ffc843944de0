const DEVICE_PROPERTIES = (:name, :platform, :kind, :version, :compute_units, :memory, :driver)

"The usable OpenCL devices. Each has the `index` that the `device` parameter takes."
function devices()::Vector{NamedTuple}
    described(index) = (; index = index, (
        name => text(:device_property, index, String(name))
        for name in DEVICE_PROPERTIES
    )...)
    return map(described, 0:(c_count(:device_count) - 1))
end

"Runs every kernel on one of [`devices`](@ref), and throws unless it gives the CPU's cuts."
check_device(described::NamedTuple)::Nothing = call(:device_check, described.index)
