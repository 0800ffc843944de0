# Calls into the C library, by the names in moquco.h without their prefix.

const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)
const SENSES = (:max, :min)
const SLICE_SECONDS = 0.1
const Word = Union{AbstractString, Symbol}
const List = Union{AbstractVector, Tuple}

"The one that MOQUCO_LIBRARY names, the one installed with this package, or the system's."
function library_path()::String
    haskey(ENV, "MOQUCO_LIBRARY") && return ENV["MOQUCO_LIBRARY"]
    name = Sys.iswindows() ? "moquco.dll" : Sys.isapple() ? "libmoquco.0.dylib" : "libmoquco.so.0"
    prefix = normpath(@__DIR__, "..", "..", "..", "..")
    installed = filter(
        isfile,
        [joinpath(prefix, folder, name) for folder in ("lib", "lib64", "bin")],
    )
    return isempty(installed) ? name : first(installed)
end

function __init__()::Nothing
    try
        LIBRARY[] = Libdl.dlopen(library_path())
    catch cause
        error("install moquco, or set MOQUCO_LIBRARY to its path: ", sprint(showerror, cause))
    end
    return nothing
end

"A failure in the library. `status` is its kind, such as `:too_hard`."
struct MoqucoError <: Exception
    status::Symbol
    message::String
end

Base.showerror(io::IO, failure::MoqucoError) = print(io, "MoqucoError: ", failure.message)

mutable struct Handle
    pointer::Ptr{Cvoid}
    # It stays true if a forced interrupt jumps out of a run, and the handle is then never freed.
    is_running::Bool
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) = handle.pointer
# A second owner would outlive the pointer.
Base.deepcopy_internal(handle::Handle, ::IdDict) = handle

function Serialization.serialize(::Serialization.AbstractSerializer, ::Handle)::Nothing
    throw(ArgumentError("a solver cannot be serialised; send its problem and its archive"))
end

c_type(::Type{Int}) = Csize_t
c_type(::Type{T}) where {T <: Union{Float64, Ptr{Cvoid}}} = T
c_type(::Type{String}) = Cstring
c_type(::Type{Handle}) = Ptr{Cvoid}
c_type(::Type{Vector{String}}) = Ptr{Cstring}
c_type(::Type{<:Array{T}}) where {T} = Ptr{T}
c_type(::Type{Base.RefValue{T}}) where {T} = Ptr{T}
c_type(::Type{Some{T}}) where {T} = T

# Other threads may collect garbage meanwhile, so it takes plain values and allocates nothing.
@generated function gc_safe_call(::Type{R}, address::Ptr{Cvoid}, plain...) where {R}
    values = Any[:(plain[$index]) for index in 1:length(plain)]
    return quote
        $(Expr(:meta, :noinline))
        state = ccall(:jl_gc_safe_enter, Int8, ())
        result = ccall(address, $R, $(Expr(:tuple, plain...)), $(values...))
        ccall(:jl_gc_safe_leave, Cvoid, (Int8,), state)
        return result
    end
end

"An `Int` is a size_t, an array a pointer, and `Some(x)` is `x` in its own type."
function c_call(::Type{R}, name::Symbol, arguments...)::R where {R}
    address = Libdl.dlsym(LIBRARY[], string("moquco_", name))
    types = map(argument -> c_type(typeof(argument)), arguments)
    owners = map(Base.cconvert, types, map(something, arguments))
    return GC.@preserve owners gc_safe_call(R, address, map(Base.unsafe_convert, types, owners)...)
end

"""
Runs `work`, which must not yield, with interrupts put off. Julia overrides `disable_sigint` when
Ctrl-C is held down, and would jump out of the library. On Linux it does so by SIGUSR2, which can wait.
"""
function uninterrupted(work::Function)::Any
    Sys.islinux() || return disable_sigint(work)
    sigusr2, block, set_mask = 12, 0, 2
    signals, before = zeros(UInt64, 16), zeros(UInt64, 16)
    signals[1] = 1 << (sigusr2 - 1)
    mask(how, new, old) = ccall(
        :pthread_sigmask,
        Cint,
        (Cint, Ptr{UInt64}, Ptr{UInt64}),
        how,
        new,
        old,
    )
    return disable_sigint() do
        mask(block, signals, before)
        try
            return work()
        finally
            mask(set_mask, before, signals)
        end
    end
end

c_count(name::Symbol, arguments...)::Int = c_call(Csize_t, name, arguments...)

"NULL is the empty string."
function c_string(name::Symbol, arguments...)::String
    characters = c_call(Ptr{UInt8}, name, arguments...)
    # fatou-ignore discouraged-function: the caller keeps its owner alive
    return characters == C_NULL ? "" : unsafe_string(characters)
end

function c_names(name::Symbol)::Vector{String}
    all_names = (c_string(name, index) for index in Iterators.countfrom(0))
    return collect(Iterators.takewhile(!isempty, all_names))
end

"The library names a setting as the tool's flag, in brackets: (--kind qubo)."
function with_keywords(message::String)::String
    function keyword(flag::AbstractString)::String
        words = split(flag == "minimize" ? "sense min" : flag)
        length(words) == 1 && return words[1]
        return string(words[1], all(isdigit, words[2]) ? " = " : " = :", words[2])
    end
    keywords(flags) = string('(', join(keyword.(split(flags[4:(end - 1)], " --")), ", "), ')')
    return replace(message, r"\(--[a-z][a-z0-9_ -]*\)" => keywords)
end

function check(status::Int32)::Nothing
    status == 0 && return nothing
    message = with_keywords(c_string(:last_error_one_based))
    throw(MoqucoError(Symbol(c_string(:status_name, Some(status))), message))
end

call(name::Symbol, arguments...)::Nothing = uninterrupted(
    () -> check(c_call(Int32, name, arguments...)),
)

reason_name(code::Int32)::Symbol = Symbol(c_string(:stop_reason_name, Some(code)))

"Runs a solver or a task for one slice, lets other tasks run, and gives the stop reason."
function run_slice(name::Symbol, handle::Handle, seconds::Float64)::Symbol
    reason = Ref{Int32}(0)
    uninterrupted() do
        handle.is_running = true
        status = c_call(Int32, name, handle, seconds, reason)
        handle.is_running = false
        check(status)
    end
    yield()
    return reason_name(reason[])
end

"Calls a function that ends in a pointer to its result."
function output(::Type{T}, name::Symbol, arguments...)::T where {T}
    out = Ref{T}()
    call(name, arguments..., out)
    return out[]
end

"Calls a function that ends in a buffer and its length."
function array(::Type{T}, dimensions::Tuple, name::Symbol, arguments...)::Array{T} where {T}
    out = Array{T}(undef, dimensions)
    call(name, arguments..., out, length(out))
    return out
end

function text(name::Symbol, arguments...; room::Int = 256)::String
    try
        bytes = array(UInt8, (room,), name, arguments...)
        return String(bytes[1:(findfirst(iszero, bytes) - 1)])
    catch failure
        failure isa MoqucoError && failure.status == :buffer_too_small || rethrow()
        return text(name, arguments...; room = 16 * room)
    end
end

"Calls a function of a handle and an index, for each index."
function texts(name::Symbol, handle::Handle, count::Int)::Vector{String}
    return [text(name, handle, index - 1) for index in 1:count]
end

"A new `moquco_KIND`, which the garbage collector frees."
function create(kind::Symbol, constructor::Symbol, arguments...)::Handle
    free = Libdl.dlsym(LIBRARY[], "moquco_$(kind)_free")
    return finalizer(Handle(output(Ptr{Cvoid}, constructor, arguments...), false)) do handle
        address, handle.pointer = handle.pointer, C_NULL
        handle.is_running || uninterrupted(() -> ccall(free, Cvoid, (Ptr{Cvoid},), address))
    end
end

"Runs a task in slices, between which Julia sees Ctrl-C, and gives its result."
function finished(dimensions::Tuple, name::Symbol, arguments...)::Array{Float64}
    task = create(:task, Symbol(:task_, name), arguments...)
    while run_slice(:task_run, task, SLICE_SECONDS) != :finished end
    return array(Float64, dimensions, :task_result, task)
end

"A hypervolume of 0 mostly means that the senses or the reference point are wrong."
function noted(volume::Float64, is_doubtful::Bool)::Float64
    volume == 0 && is_doubtful && @warn "no point beats the reference point in every objective"
    return volume
end

function estimate(
    name::Symbol,
    arguments...;
    samples::Integer = 100_000,
    seed::Integer = 0,
)::NamedTuple
    value, standard_error = Ref(0.0), Ref(0.0)
    call(name, arguments..., Some(UInt64(samples)), Some(UInt64(seed)), value, standard_error)
    return (value = value[], standard_error = standard_error[])
end

function from_zero(index::Integer, noun::String)::Int
    index >= 1 || throw(MoqucoError(:out_of_range, "there is no $noun $index; the first is 1"))
    return index - 1
end

sense_code(sense::AbstractString)::Some{Int32} = sense_code(Symbol(sense))

function sense_code(sense::Symbol)::Some{Int32}
    sense in SENSES || throw(ArgumentError("sense is :$sense; it must be :max or :min"))
    return Some(Int32(findfirst(isequal(sense), SENSES)))
end

optional(word::Union{AbstractString, Symbol, Nothing}) = word === nothing ? C_NULL : String(word)

"A plain copy with `rows` rows, since the C functions trust lengths."
function columns(::Type{T}, given::AbstractVecOrMat, rows::Int, name::String)::Array{T} where {T}
    size(given, 1) == rows ||
        throw(DimensionMismatch("$name has $(size(given, 1)) rows, not $rows"))
    return convert(Array{T}, given)
end

columns(::Type{T}, given::Tuple, rows::Int, name::String) where {T} = columns(
    T,
    collect(given),
    rows,
    name,
)

reals(values::List)::Vector{Float64} = collect(Float64, values)

"A list of vectors or tuples becomes the columns of a matrix."
as_columns(given::AbstractMatrix)::AbstractMatrix = given
function as_columns(given::List)::AbstractVecOrMat
    (isempty(given) || !(first(given) isa List)) && return collect(given)
    return reduce(hcat, [reals(column) for column in given])
end

"Spins count too."
function as_sides(given::Union{List, AbstractMatrix})::AbstractVecOrMat
    sides = as_columns(given)
    return all(side -> abs(side) == 1, sides) ? collect(sides .> 0) : sides
end
