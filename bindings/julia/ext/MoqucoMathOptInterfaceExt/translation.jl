# A model of MathOptInterface as a problem, with a vertex for each variable.

const Range = Union{
    MOI.LessThan{Float64},
    MOI.GreaterThan{Float64},
    MOI.EqualTo{Float64},
    MOI.Interval{Float64},
}
const Affine = MOI.ScalarAffineFunction{Float64}
const Quadratic = MOI.ScalarQuadraticFunction{Float64}
const VectorAffine = MOI.VectorAffineFunction{Float64}
const Objective = Union{
    Affine,
    Quadratic,
    MOI.VectorOfVariables,
    VectorAffine,
    MOI.VectorQuadraticFunction{Float64},
}
# The library takes this end of a domain for an open one, and closes it by the constraints.
const OPEN_END = 2.0^53
is_open(domain::UnitRange{Int64})::Bool = OPEN_END in (-first(domain), last(domain))

"A variable, constraint or objective of a supported type that moquco still cannot take."
struct Unsupported <: MOI.UnsupportedError
    element::String
    message::String
end

MOI.element_name(refusal::Unsupported)::String = refusal.element

"What the constraints on one variable say."
Base.@kwdef mutable struct Variable
    name::String
    lower::Float64 = -Inf
    upper::Float64 = Inf
    is_binary::Bool = false
    is_integer::Bool = false
    # The variable's value is its vertex's times this, so a continuous one can be fixed anywhere.
    scale::Float64 = 1
    domain::UnitRange{Int64} = 0:1
    start::Union{Float64, Nothing} = nothing
end

struct Translation
    problem::Moquco.Problem
    variables::Vector{Variable}
    # It takes the model's indices to the optimizer's. A variable's is its vertex.
    indices::MOI.Utilities.IndexMap
    # The optimizer's index of each constraint of the problem.
    constraints::Vector{MOI.ConstraintIndex}
    # The vertices of each constraint of the problem.
    supports::Vector{Vector{UInt32}}
end

function Translation(model::MOI.ModelLike)
    given = MOI.get(model, MOI.ListOfVariableIndices())
    variables = [
        Variable(name = name_of(model, MOI.VariableName(), x, "_[$(x.value)]"))
        for x in given
    ]
    own = Translation(problem_of(variables), variables, MOI.Utilities.IndexMap(), [], [])
    for (vertex, x) in enumerate(given)
        own.indices[x] = MOI.VariableIndex(vertex)
    end
    types = MOI.get(model, MOI.ListOfConstraintTypesPresent())
    listed = [MOI.get(model, MOI.ListOfConstraintIndices{F, S}()) for (F, S) in types]
    for index in Iterators.flatten(listed)
        index isa MOI.ConstraintIndex{MOI.VariableIndex} && restrict!(own, model, index)
    end
    foreach(vertex -> set_domain!(own, vertex), eachindex(variables))
    add_objectives!(own, model)
    foreach(index -> add_constraint!(own, model, index), Iterators.flatten(listed))
    for (vertex, variable) in enumerate(variables)
        is_open(variable.domain) && is_open(Moquco.domain(own.problem, vertex)) || continue
        cause = "it needs bounds under 2^53, or linear constraints that imply them"
        throw(Unsupported("The integer $(variable.name)", cause))
    end
    if MOI.VariablePrimalStart() in MOI.get(model, MOI.ListOfVariableAttributesSet())
        for (variable, x) in zip(variables, given)
            variable.start = MOI.get(model, MOI.VariablePrimalStart(), x)
            isnan(something(variable.start, 0)) &&
                throw(Unsupported(variable.name, "it starts at NaN"))
        end
    end
    return own
end

function name_of(
    model::MOI.ModelLike,
    attribute::MOI.AnyAttribute,
    index::MOI.Index,
    fallback::String,
)::String
    name = MOI.supports(model, attribute, typeof(index)) ? MOI.get(model, attribute, index) : ""
    return all(isspace, name) ? fallback : name
end

"The vertices have the variables' names if those are distinct, so that the library's notes use them."
function problem_of(variables::Vector{Variable})::Moquco.Problem
    names = [variable.name for variable in variables]
    return Moquco.Problem(allunique(names) && !isempty(names) ? names : max(length(names), 1))
end

"Runs `work`, and turns a refusal by the library into one that names the element."
function naming(work::Function, element::String)::Any
    try
        return work()
    catch refusal
        refusal isa Moquco.MoqucoError && refusal.status != :out_of_memory || rethrow()
        throw(Unsupported(element, refusal.message))
    end
end

function ends_of(set::Range)::Tuple{Float64, Float64}
    interval = MOI.Interval(set)
    return interval.lower, interval.upper
end

"Linear terms and their bounds. The library would take crossed bounds for a mistake, so it gets 0 = 1."
function bounded(terms::Tuple, set::Range, constant::Float64 = 0.0)::Tuple
    lower, upper = ends_of(set) .- constant
    return lower > upper ? (0, C_NULL, C_NULL, 1.0, 1.0) : (terms..., lower, upper)
end

function restrict!(own::Translation, model::MOI.ModelLike, index::MOI.ConstraintIndex)::Nothing
    vertex = own.indices[MOI.get(model, MOI.ConstraintFunction(), index)].value
    variable, set = own.variables[vertex], MOI.get(model, MOI.ConstraintSet(), index)
    own.indices[index] = typeof(index)(vertex)
    if set isa Range
        lower, upper = ends_of(set)
        any(isnan, (lower, upper)) && throw(Unsupported(variable.name, "it has a bound of NaN"))
        variable.lower, variable.upper = max(variable.lower, lower), min(variable.upper, upper)
    else
        variable.is_integer = true
        variable.is_binary |= set isa MOI.ZeroOne
    end
    return nothing
end

"A domain covers its bounds. Those that cut it become constraints, which the library then rounds."
function set_domain!(own::Translation, vertex::Int)::Nothing
    variable = own.variables[vertex]
    # Crossed bounds leave no value, whatever the variable's type.
    variable.is_integer |= variable.lower > variable.upper
    if !variable.is_integer
        variable.scale, variable.domain = max(min(0, variable.upper), variable.lower), 1:1
        isfinite(variable.scale) || throw(Unsupported(variable.name, "it has no finite value"))
        variable.scale == 0 && (variable.domain = 0:0)
    elseif !variable.is_binary
        least, most = clamp.(minmax(variable.lower, variable.upper), -OPEN_END, OPEN_END)
        variable.domain = floor(Int64, least):ceil(Int64, most)
    end
    variable.domain == 0:1 || Moquco.set_domain!(own.problem, vertex, variable.domain)
    return nothing
end

"The vertex of a variable that a function uses, from 0, and its scale."
function term_of(own::Translation, x::MOI.VariableIndex)::Tuple{UInt32, Float64}
    vertex = own.indices[x].value
    variable = own.variables[vertex]
    variable.is_integer ||
        variable.lower == variable.upper ||
        throw(Unsupported(
            "The continuous variable $(variable.name)",
            "make it binary or an integer, fix it, or put an expression in its place",
        ))
    return vertex - 1, variable.scale
end

"The count, the vertices and the coefficients of linear terms, as the library takes them."
function arrays_of(own::Translation, terms::Vector{MOI.ScalarAffineTerm{Float64}})::Tuple
    parts = [term_of(own, term.variable) for term in terms]
    coefficients = Float64[term.coefficient * scale for (term, (_, scale)) in zip(terms, parts)]
    return length(terms), UInt32[vertex for (vertex, _) in parts], coefficients
end

"The same for products. MathOptInterface doubles the coefficient of a square."
function arrays_of(own::Translation, terms::Vector{MOI.ScalarQuadraticTerm{Float64}})::Tuple
    us, vs, weights = UInt32[], UInt32[], Float64[]
    for term in terms
        (u, a), (v, b) = term_of(own, term.variable_1), term_of(own, term.variable_2)
        push!(us, u), push!(vs, v), push!(weights, term.coefficient * a * b / (u == v ? 2 : 1))
    end
    return length(terms), us, vs, weights
end

function add_objectives!(own::Translation, model::MOI.ModelLike)::Nothing
    sense, parts = MOI.get(model, MOI.ObjectiveSense()), [zero(Affine)]
    if sense != MOI.FEASIBILITY_SENSE
        whole = MOI.get(model, MOI.ObjectiveFunction{MOI.get(model, MOI.ObjectiveFunctionType())}())
        parts = whole isa MOI.AbstractVectorFunction ? MOI.Utilities.scalarize(whole) : [whole]
    end
    code = Moquco.sense_code(sense == MOI.MAX_SENSE ? :max : :min)
    for (place, part) in enumerate(parts)
        f, linear = convert(Quadratic, part), zeros(Moquco.vertex_count(own.problem))
        _, vertices, coefficients = arrays_of(own, f.affine_terms)
        foreach((vertex, a) -> linear[vertex + 1] += a, vertices, coefficients)
        arguments = (arrays_of(own, f.quadratic_terms)..., linear, f.constant, code)
        naming("Objective $place") do
            Moquco.call(:problem_add_quadratic, own.problem.handle, arguments...)
        end
    end
    return nothing
end

function add_constraint!(
    own::Translation,
    model::MOI.ModelLike,
    index::MOI.ConstraintIndex,
)::Nothing
    f = MOI.get(model, MOI.ConstraintFunction(), index)
    set = MOI.get(model, MOI.ConstraintSet(), index)
    row = row_of(own, f, set)
    row === nothing && return nothing
    place, handle = length(own.constraints), own.problem.handle
    if f isa MOI.VariableIndex
        name = "a bound on $(own.variables[own.indices[f].value].name)"
    else
        name = name_of(model, MOI.ConstraintName(), index, "an unnamed $(nameof(typeof(set)))")
        own.indices[index] = typeof(index)(place + 1)
    end
    naming("The constraint \"$name\"") do
        Moquco.call(row.adder, handle, row.arguments...)
        Moquco.call(:problem_set_constraint_name, handle, place, name)
    end
    push!(own.constraints, own.indices[index])
    push!(own.supports, row.support)
    return nothing
end

"The library's function for a constraint, its arguments and its vertices, or `nothing` if it needs none."
row_of(::Translation, ::MOI.VariableIndex, ::Union{MOI.ZeroOne, MOI.Integer})::Nothing = nothing

function row_of(own::Translation, x::MOI.VariableIndex, set::Range)::Union{NamedTuple, Nothing}
    variable, (lower, upper) = own.variables[own.indices[x].value], ends_of(set)
    ends = variable.scale .* extrema(variable.domain)
    all(value -> lower <= value <= upper, ends) && return nothing
    vertices = UInt32[own.indices[x].value - 1]
    arguments = bounded((1, vertices, [variable.scale]), set)
    return (adder = :problem_add_constraint, arguments, support = vertices)
end

function row_of(own::Translation, given::Union{Affine, Quadratic}, set::Range)::NamedTuple
    MOI.throw_if_scalar_and_constant_not_zero(given, typeof(set))
    f = convert(Quadratic, given)
    products, terms = arrays_of(own, f.quadratic_terms), arrays_of(own, f.affine_terms)
    support, is_crossed = [products[2]; products[3]; terms[2]], >(ends_of(set)...)
    arguments = (is_crossed ? 0 : products[1], Base.tail(products)..., bounded(terms, set)...)
    return (adder = :problem_add_quadratic_constraint, arguments, support)
end

function row_of(own::Translation, f::MOI.VectorOfVariables, ::MOI.SOS1)::NamedTuple
    vertices = UInt32[first(term_of(own, x)) for x in f.variables]
    return (adder = :problem_add_sos1, arguments = (length(vertices), vertices), support = vertices)
end

function row_of(own::Translation, f::VectorAffine, set::MOI.Indicator{A})::NamedTuple where {A}
    switch, body = MOI.Utilities.canonical.(MOI.Utilities.scalarize(f))
    count, switches, coefficients = arrays_of(own, switch.terms)
    name = count == 1 ? own.variables[switches[1] + 1].name : string(switch)
    count == 1 &&
        coefficients == [1] &&
        switch.constant == 0 &&
        own.variables[switches[1] + 1].domain == 0:1 ||
        throw(Unsupported("The indicator $name", "it must be one binary variable"))
    terms, side = arrays_of(own, body.terms), Some(UInt8(A == MOI.ACTIVATE_ON_ONE))
    arguments = (Int(switches[1]), side, bounded(terms, set.set, body.constant)...)
    return (adder = :problem_add_indicator, arguments, support = [switches; terms[2]])
end

"The start as the library takes it, or `nothing`. A variable without one starts nearest to 0."
function start_of(own::Translation)::Union{Vector{Float64}, Nothing}
    all(variable -> variable.start === nothing, own.variables) && return nothing
    return [
        clamp(round(something(variable.start, 0.0)), extrema(Moquco.domain(own.problem, vertex))...)
        for (vertex, variable) in enumerate(own.variables)
    ]
end
