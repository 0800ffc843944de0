"""
    Problem(vertices::Integer)
    Problem(labels::AbstractVector{<:AbstractString})
    Problem(layers)

Objectives, called layers, over the same vertices. `layers` is a vector of weight matrices, or an
n × n × K array; see [`add_layer!`](@ref).
"""
mutable struct Problem
    handle::Handle
    lock::ReentrantLock
    # The vertex of each label, once one has been looked up.
    places::Union{Dict{String, Int}, Nothing}
    Problem(handle::Handle) = new(handle, ReentrantLock(), nothing)
end

function vertex_of(problem::Problem, label::Any)::Int
    places = problem.places
    if places === nothing
        places = Dict(label => place for (place, label) in enumerate(vertex_labels(problem)))
        problem.places = places
    end
    return get(places, string(label)) do
        throw(MoqucoError(:out_of_range, "there is no vertex $(repr(label))"))
    end
end

const Layers = Union{List, AbstractMatrix, AbstractArray{<:Real, 3}}
const Terms = Union{AbstractMatrix, AbstractDict}
const Name = Union{AbstractString, Symbol, Nothing}

Problem(vertices::Integer) = numbered(create(:problem, :problem_create, Int(vertices)))

function Problem(labels::AbstractVector{<:Word})
    handle = create(:problem, :problem_create, length(labels))
    call(
        :problem_set_vertex_labels,
        handle,
        length(labels),
        String[String(label) for label in labels]
    )
    return Problem(handle)
end

function Problem(layers::AbstractVector)
    isempty(layers) &&
        throw(MoqucoError(:no_layers, "there are no layers; give one for each objective"))
    return foldl(add_layer!, layers; init = Problem(size(first(layers), 1)))
end

Problem(layers::Tuple) = Problem(collect(layers))
Problem(layer::AbstractMatrix) = Problem([layer])
Problem(layers::AbstractArray{<:Real, 3}) = Problem(collect(eachslice(layers; dims = 3)))

"Files that are written later count the vertices from 1 too."
function numbered(handle::Handle)::Problem
    vertices = c_count(:problem_vertex_count, handle)
    call(:problem_set_vertex_labels, handle, vertices, string.(1:vertices))
    return Problem(handle)
end

"A random instance: `:conflict`, `:random`, `:grid` or `:heavy_hex`."
function generate(
    family::Union{AbstractString, Symbol},
    vertices::Integer,
    layers::Integer;
    density::Real = 1,
    seed::Integer = 0,
)::Problem
    shape = (Int(vertices), Int(layers), Float64(density), Some(UInt64(seed)))
    return numbered(create(:problem, :problem_generate, String(family), shape...))
end

# The handle is replaced and never changed, so other threads may be solving the old one.
function change!(edit::Function, problem::Problem)::Problem
    lock(problem.lock) do
        handle = create(:problem, :problem_copy, problem.handle)
        edit(handle)
        problem.handle = handle
    end
    return problem
end

function add!(problem::Problem, sense::Word, name::Name, adder::Symbol, arguments...)::Problem
    told = notes(problem)
    change!(problem) do handle
        objective = c_count(:problem_objective_count, handle)
        call(adder, handle, arguments...)
        call(:problem_set_sense, handle, objective, sense_code(sense))
        name === nothing || call(:problem_set_objective_name, handle, objective, String(name))
    end
    foreach(note -> @warn(note), setdiff(notes(problem), told))
    return problem
end

function check_square(problem::Problem, matrix::AbstractMatrix)::Nothing
    n = vertex_count(problem)
    size(matrix) == (n, n) ||
        throw(DimensionMismatch("the matrix is $(size(matrix)), but the problem has $n vertices"))
    return nothing
end

function entries(u::List, v::List, weights::List)::Tuple
    ends(vertices) = columns(
        UInt32,
        from_zero.(collect(Int, vertices), "vertex"),
        length(weights),
        "a list of vertices",
    )
    return length(weights), ends(u), ends(v), reals(weights)
end

function entries(problem::Problem, matrix::AbstractMatrix)::Tuple
    check_square(problem, matrix)
    return entries(findnz(sparse(issparse(matrix) ? matrix : Matrix{Float64}(matrix)))...)
end

"Each key is a pair of vertices, by number or by label."
function entries(problem::Problem, terms::AbstractDict)::Tuple
    place(vertex) = vertex isa Integer ? vertex : vertex_of(problem, vertex)
    u, v = (Int[place(pair[side]) for pair in keys(terms)] for side in 1:2)
    return entries(u, v, collect(Float64, values(terms)))
end

"""
    add_layer!(problem, matrix; sense = :max, name)

Adds the weight of the cut edges as an objective. The matrix, dense or sparse, is symmetric or
triangular.
"""
function add_layer!(
    problem::Problem,
    matrix::AbstractMatrix;
    sense::Word = :max,
    name::Name = nothing,
)::Problem
    check_square(problem, matrix)
    # The library reads rows, and its messages name them.
    if !issparse(matrix)
        rows = Matrix{Float64}(transpose(matrix))
        return add!(problem, sense, name, :problem_add_layer_dense, rows, length(rows))
    end
    rows = SparseMatrixCSC{Float64, Int}(permutedims(sparse(matrix)))
    stored = 1:(rows.colptr[end] - 1)
    arrays = (Csize_t.(rows.colptr .- 1), UInt32.(rows.rowval[stored] .- 1), rows.nzval[stored])
    return add!(problem, sense, name, :problem_add_layer_csr, length(stored), arrays...)
end

"Like [`add_layer!`](@ref), for edges from `u[i]` to `v[i]`. Repeats add up."
function add_edges!(
    problem::Problem,
    u::List,
    v::List,
    weights::List;
    sense::Word = :max,
    name::Name = nothing,
)::Problem
    return add!(problem, sense, name, :problem_add_layer, entries(u, v, weights)...)
end

"""
    add_qubo!(problem, Q; sense, constant = 0, name)

Adds `x'Q*x + constant`, where `x` is the sides. `sense` is `:max` or `:min`. `Q` is a matrix, or a
dictionary from pairs of vertices to terms.
"""
function add_qubo!(
    problem::Problem,
    matrix::Terms;
    sense::Word,
    constant::Real = 0,
    name::Name = nothing,
)::Problem
    terms = (entries(problem, matrix)..., Float64(constant), sense_code(sense))
    return add!(problem, sense, name, :problem_add_qubo, terms...)
end

"""
    add_ising!(problem, J, [h]; sense, constant = 0, name)

Adds `s'J*s + h's + constant`, where `s = 2x .- 1`.
"""
function add_ising!(
    problem::Problem,
    couplings::Terms,
    fields::List = zeros(vertex_count(problem));
    sense::Word,
    constant::Real = 0,
    name::Name = nothing,
)::Problem
    linear = columns(Float64, fields, vertex_count(problem), "fields")
    terms = (entries(problem, couplings)..., linear, Float64(constant), sense_code(sense))
    return add!(problem, sense, name, :problem_add_ising, terms...)
end

"Adds `c'x + constant`, where `x` is the sides. `sense` is `:max` or `:min`."
function add_linear!(
    problem::Problem,
    coefficients::List;
    sense::Word,
    constant::Real = 0,
    name::Name = nothing,
)::Problem
    terms = (reals(coefficients), length(coefficients), Float64(constant), sense_code(sense))
    return add!(problem, sense, name, :problem_add_linear, terms...)
end

"Adds `(c'x + constant)^2` without a matrix. With `constant = -sum(c) / 2`, it is the imbalance."
function add_square!(
    problem::Problem,
    coefficients::List;
    sense::Word,
    constant::Real = 0,
    name::Name = nothing,
)::Problem
    terms = (reals(coefficients), length(coefficients), Float64(constant), sense_code(sense))
    return add!(problem, sense, name, :problem_add_square, terms...)
end

"Makes more (`:max`) or less (`:min`) of an objective the better."
function set_sense!(problem::Problem, objective::Integer, sense::Word)::Problem
    index = from_zero(objective, "objective")
    return change!(handle -> call(:problem_set_sense, handle, index, sense_code(sense)), problem)
end

function for_each_cut(
    name::Symbol,
    problem::Problem,
    sides::Union{List, AbstractMatrix},
    rows::Int,
)::Array{Float64}
    given = columns(UInt8, as_sides(sides), vertex_count(problem), "the cut")
    return array(
        Float64,
        (rows, size(given)[2:end]...),
        name,
        problem.handle,
        size(given, 2),
        given,
    )
end

"The values of a cut, or of one in each column, exactly as an archive reports them."
function evaluate(problem::Problem, sides::Union{List, AbstractMatrix})::Array{Float64}
    return for_each_cut(:problem_evaluate, problem, sides, objective_count(problem))
end

Base.copy(problem::Problem) = Problem(problem.handle)
# A copy must not take over a lock that another thread holds.
Base.deepcopy_internal(problem::Problem, seen::IdDict) = get!(() -> copy(problem), seen, problem)

function Base.show(io::IO, problem::Problem)::Nothing
    return print(
        io,
        "Problem($(vertex_count(problem)) vertices, $(objective_count(problem)) objectives)",
    )
end
