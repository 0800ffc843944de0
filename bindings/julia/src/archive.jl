const Member = NamedTuple{(:objectives, :cut)}

"""
Mutually non-dominated cuts, sorted by objective, best first. It never changes, and is a vector of
`(objectives, cut)`. On integers, `cut` has their values.
"""
struct Archive <: AbstractVector{Member}
    handle::Handle
    values::Matrix{Float64}
end

function new_archive(constructor::Symbol, arguments...)::Archive
    handle = create(:archive, constructor, arguments...)
    dimensions = (c_count(:archive_objective_count, handle), c_count(:archive_size, handle))
    return Archive(handle, array(Float64, dimensions, :archive_objectives, handle))
end

Base.size(front::Archive) = (size(front.values, 2),)

function Base.getindex(front::Archive, member::Int)::Member
    checkbounds(front, member)
    shape = (vertex_count(front),)
    cut = try
        array(Bool, shape, :archive_cut, front.handle, member - 1)
    catch refusal
        refusal isa MoqucoError || rethrow()
        Int64.(array(Float64, shape, :archive_solutions, front.handle, member - 1, 1))
    end
    return (objectives = front.values[:, member], cut = cut)
end

Base.show(io::IO, front::Archive) = print(
    io,
    "Archive($(length(front)) members, $(stop_reason(front)))",
)
Base.show(io::IO, ::MIME"text/plain", front::Archive) = show(io, front)

"The values, a column for each member."
objectives(front::Archive)::Matrix{Float64} = copy(front.values)

"The side of each vertex, a column for each member. For a QUBO, that is x."
cuts(front::Archive)::Matrix{Bool} = array(
    Bool,
    (vertex_count(front), length(front)),
    :archive_cuts,
    front.handle,
)

"Like [`cuts`](@ref), as -1 and +1."
spins(front::Archive)::Matrix{Int8} = array(
    Int8,
    (vertex_count(front), length(front)),
    :archive_spins,
    front.handle,
)

"One of `:proven`, `:finished`, `:time_limit`, `:cancelled` and `:unfinished`."
stop_reason(front::Archive)::Symbol = reason_name(c_call(Int32, :archive_stop_reason, front.handle))

"The method that ran; never `:auto`."
method(front::Archive)::Symbol = Symbol(GC.@preserve front c_string(:archive_method, front.handle))

"The backend that ran; never `:auto`."
backend(front::Archive)::Symbol = Symbol(
    GC.@preserve front c_string(:archive_backend, front.handle)
)

"The name of the OpenCL device that ran; empty if none did."
device(front::Archive)::String = GC.@preserve front c_string(:archive_device, front.handle)

"What a parameter of the search was set to."
parameter(front::Archive, name::Union{AbstractString, Symbol})::String = text(
    :archive_parameter,
    front.handle,
    String(name),
)

function figures(getter::Symbol, handle::Handle)::Dict{Symbol, Float64}
    return Dict(
        Symbol(name) => output(Float64, getter, handle, name)
        for name in c_names(:statistic_name)
    )
end

"Seconds, samples and the other figures of an archive's search, or of a solver's so far."
statistics(front::Archive)::Dict{Symbol, Float64} = figures(:archive_statistic, front.handle)

function save(path::AbstractString, front::Archive; format::Name = nothing)::Nothing
    return call(:archive_write, front.handle, String(path), optional(format))
end

expected(problem::Union{Problem, Nothing}) = problem === nothing ? C_NULL : problem.handle

"Reads a .moq file. Given the problem, it refuses that of another."
function load_archive(path::AbstractString, problem::Union{Problem, Nothing} = nothing)::Archive
    return new_archive(:archive_load, String(path), expected(problem))
end

"An archive as the bytes of a .moq file, to send to another process."
function to_bytes(front::Archive)::Vector{UInt8}
    return array(
        UInt8,
        (output(Csize_t, :archive_byte_count, front.handle),),
        :archive_to_bytes,
        front.handle,
    )
end

"Like [`load_archive`](@ref), for what [`to_bytes`](@ref) gave."
function from_bytes(bytes::Vector{UInt8}, problem::Union{Problem, Nothing} = nothing)::Archive
    return new_archive(:archive_from_bytes, bytes, length(bytes), expected(problem))
end

function Serialization.serialize(out::Serialization.AbstractSerializer, front::Archive)::Nothing
    Serialization.serialize_type(out, Archive)
    Serialization.serialize(out, to_bytes(front))
    return nothing
end

function Serialization.deserialize(
    input::Serialization.AbstractSerializer,
    ::Type{Archive},
)::Archive
    return from_bytes(Serialization.deserialize(input))
end

"An archive of only these members, each once and in their present order."
function select(front::Archive, members::AbstractVector{<:Integer})::Archive
    chosen = Csize_t.(eachindex(front)[members] .- 1)
    return new_archive(:archive_select, front.handle, length(chosen), chosen)
end

"The front of several archives of one problem, whose bounds on the objectives may differ."
function Base.merge(front::Archive, others::Archive...)::Archive
    handles = Handle[part.handle for part in (front, others...)]
    pointers = Ptr{Cvoid}[handle.pointer for handle in handles]
    return GC.@preserve handles new_archive(:archive_merge, length(pointers), pointers)
end

# An archive answers these as its problem does.
const Described = Union{Problem, Archive}
getter(subject::Described, name::Symbol)::Symbol = Symbol(
    subject isa Problem ? :problem_ : :archive_,
    name,
)

vertex_count(subject::Described)::Int = c_count(getter(subject, :vertex_count), subject.handle)
objective_count(subject::Described)::Int = c_count(
    getter(subject, :objective_count),
    subject.handle,
)

"`:max` or `:min` for each objective."
function senses(subject::Described)::Vector{Symbol}
    return [
        SENSES[output(Int32, getter(subject, :get_sense), subject.handle, k - 1)]
        for k in 1:objective_count(subject)
    ]
end

function objective_names(subject::Described)::Vector{String}
    return texts(getter(subject, :objective_name), subject.handle, objective_count(subject))
end

function vertex_labels(subject::Described)::Vector{String}
    return texts(getter(subject, :vertex_label), subject.handle, vertex_count(subject))
end

"What moquco assumed, ignored or could not do, such as why an archive has no member."
function notes(subject::Described)::Vector{String}
    count = c_count(getter(subject, :note_count), subject.handle)
    return with_keywords.(texts(getter(subject, :note), subject.handle, count))
end

function with_warnings(subject::T)::T where {T <: Described}
    foreach(note -> @warn(note), notes(subject))
    return subject
end

"The one from the problem's files, or else each objective with every term at its worst."
function reference_point(subject::Described)::Vector{Float64}
    return array(
        Float64,
        (objective_count(subject),),
        getter(subject, :reference_point),
        subject.handle,
    )
end
