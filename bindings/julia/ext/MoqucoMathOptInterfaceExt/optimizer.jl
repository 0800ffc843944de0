# The optimizer: what it supports, its settings, and its solves.

"""
    Moquco.Optimizer()

Finds the front of a model with binary and bounded integer variables. Each member is a result. Its raw
attributes are the keywords of [`Moquco.solve`](@ref).
"""
Base.@kwdef mutable struct Optimizer <: MOI.AbstractOptimizer
    settings::Dict{Symbol, Any} = Dict{Symbol, Any}()
    is_silent::Bool = false
    translation::Union{Translation, Nothing} = nothing
    has_vector_objective::Bool = false
    front::Union{Moquco.Archive, Nothing} = nothing
    # The member that was read last, and its vertices' values.
    member::Tuple{Int, Vector{Float64}} = (0, Float64[])
    conflict_status::MOI.ConflictStatusCode = MOI.COMPUTE_CONFLICT_NOT_CALLED
    conflict::Dict{MOI.Index, MOI.ConflictParticipationStatusCode} = Dict()
end

Base.summary(io::IO, ::Optimizer)::Nothing = print(io, "Moquco.Optimizer")
MOI.get(::Optimizer, ::MOI.SolverName)::String = "moquco"
MOI.get(::Optimizer, ::MOI.SolverVersion)::String = "v" * Moquco.c_string(:version)

MOI.is_empty(optimizer::Optimizer)::Bool = optimizer.translation === nothing

function MOI.empty!(optimizer::Optimizer)::Nothing
    optimizer.translation = optimizer.front = nothing
    optimizer.conflict_status = MOI.COMPUTE_CONFLICT_NOT_CALLED
    return nothing
end

for (F, S) in (
        (MOI.VariableIndex, Union{Range, MOI.ZeroOne, MOI.Integer}),
        (Union{Affine, Quadratic}, Range),
        (MOI.VectorOfVariables, MOI.SOS1{Float64}),
        (VectorAffine, MOI.Indicator{<:Any, <:Range}),
    )
    @eval MOI.supports_constraint(::Optimizer, ::Type{<:$F}, ::Type{<:$S})::Bool = true
end

MOI.supports(::Optimizer, ::MOI.ObjectiveSense)::Bool = true
MOI.supports(::Optimizer, ::MOI.ObjectiveFunction{<:Objective})::Bool = true
MOI.supports(::Optimizer, ::MOI.VariablePrimalStart, ::Type{MOI.VariableIndex})::Bool = true

MOI.supports(::Optimizer, ::MOI.Silent)::Bool = true
MOI.get(optimizer::Optimizer, ::MOI.Silent)::Bool = optimizer.is_silent

function MOI.set(optimizer::Optimizer, ::MOI.Silent, value::Bool)::Nothing
    optimizer.is_silent = value
    return nothing
end

const Setting = Union{
    MOI.TimeLimitSec,
    MOI.NumberOfThreads,
    MOI.RelativeGapTolerance,
    MOI.RawOptimizerAttribute,
}
keyword(::MOI.TimeLimitSec)::Symbol = :time_limit
keyword(::MOI.NumberOfThreads)::Symbol = :threads
keyword(::MOI.RelativeGapTolerance)::Symbol = :gap_limit
keyword(attribute::MOI.RawOptimizerAttribute)::Symbol = Symbol(attribute.name)

function MOI.supports(::Optimizer, attribute::Setting)::Bool
    name = keyword(attribute)
    return name in (:progress, :resume_from) || String(name) in Moquco.c_names(:parameter_name)
end

"A setting that was not given is `nothing`."
function MOI.get(optimizer::Optimizer, attribute::Setting)::Any
    MOI.supports(optimizer, attribute) || throw(MOI.UnsupportedAttribute(attribute))
    value = get(optimizer.settings, keyword(attribute), nothing)
    return value === nothing ? nothing : convert(MOI.attribute_value_type(attribute), value)
end

function MOI.set(optimizer::Optimizer, attribute::Setting, value::Any)::Nothing
    MOI.supports(optimizer, attribute) ||
        throw(MOI.UnsupportedAttribute(attribute, "Moquco.parameters() lists the parameters"))
    name = keyword(attribute)
    # The library refuses a bad value now, and not at the solve.
    name == :progress || Moquco.params_from(; name => value)
    value === nothing ? delete!(optimizer.settings, name) : optimizer.settings[name] = value
    return nothing
end

"Throws for the first type of constraint or attribute that the optimizer would have to ignore."
function check_supported(optimizer::Optimizer, model::MOI.ModelLike)::Nothing
    function check(attributes::Vector, index_type::Type...)::Nothing
        for attribute in attributes
            attribute isa Union{MOI.Name, MOI.VariableName, MOI.ConstraintName} && continue
            MOI.supports(optimizer, attribute, index_type...) ||
                throw(MOI.UnsupportedAttribute(attribute))
        end
        return nothing
    end
    check(MOI.get(model, MOI.ListOfModelAttributesSet()))
    check(MOI.get(model, MOI.ListOfVariableAttributesSet()), MOI.VariableIndex)
    for (F, S) in MOI.get(model, MOI.ListOfConstraintTypesPresent())
        MOI.supports_constraint(optimizer, F, S) || throw(MOI.UnsupportedConstraint{F, S}())
        attributes = MOI.get(model, MOI.ListOfConstraintAttributesSet{F, S}())
        check(attributes, MOI.ConstraintIndex{F, S})
    end
    return nothing
end

function MOI.copy_to(optimizer::Optimizer, model::MOI.ModelLike)::MOI.Utilities.IndexMap
    MOI.empty!(optimizer)
    check_supported(optimizer, model)
    optimizer.translation = Translation(model)
    optimizer.has_vector_objective = MOI.get(model, MOI.ObjectiveSense()) !=
        MOI.FEASIBILITY_SENSE &&
        MOI.get(model, MOI.ObjectiveFunctionType()) <: MOI.AbstractVectorFunction
    return optimizer.translation.indices
end

"Calls `Moquco.solve` or its like. A silent optimizer has the warnings only in its raw status."
function with_settings(work::Function, optimizer::Optimizer; more...)::Any
    MOI.is_empty(optimizer) && MOI.copy_to(optimizer, MOI.Utilities.Model{Float64}())
    settings = (; verbose = true, optimizer.settings..., more...)
    problem, logging = optimizer.translation.problem, Base.CoreLogging
    return naming("This model") do
        optimizer.is_silent || return work(problem; settings...)
        logging.with_logger(logging.NullLogger()) do
            return work(problem; settings..., verbose = false)
        end
    end
end

function MOI.optimize!(optimizer::Optimizer)::Nothing
    start = MOI.is_empty(optimizer) ? nothing : start_of(optimizer.translation)
    optimizer.front, optimizer.member = nothing, (0, Float64[])
    optimizer.front = with_settings(Moquco.solve, optimizer; start_solutions = start)
    return nothing
end

function MOI.compute_conflict!(optimizer::Optimizer)::Nothing
    empty!(optimizer.conflict)
    optimizer.front === nothing && MOI.optimize!(optimizer)
    if MOI.get(optimizer, MOI.TerminationStatus()) != MOI.INFEASIBLE
        is_feasible = !isempty(optimizer.front)
        optimizer.conflict_status = is_feasible ? MOI.NO_CONFLICT_EXISTS : MOI.NO_CONFLICT_FOUND
        return nothing
    end
    marks = with_settings(
        Moquco.conflict_marks,
        optimizer;
        progress = nothing,
        resume_from = nothing,
    )
    own = optimizer.translation
    for (mark, index, support) in zip(marks, own.constraints, own.supports)
        mark == 0 && continue
        optimizer.conflict[index] = mark == 1 ? MOI.IN_CONFLICT : MOI.MAYBE_IN_CONFLICT
        # The library takes domains for granted, so those of a conflict's variables may be part of it.
        for vertex in support
            optimizer.conflict[MOI.VariableIndex(vertex + 1)] = MOI.MAYBE_IN_CONFLICT
        end
    end
    optimizer.conflict_status = MOI.CONFLICT_FOUND
    return nothing
end
