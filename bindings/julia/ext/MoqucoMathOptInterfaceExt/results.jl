# What the optimizer says after a solve.

function MOI.get(optimizer::Optimizer, ::MOI.TerminationStatus)::MOI.TerminationStatusCode
    front = optimizer.front
    front === nothing && return MOI.OPTIMIZE_NOT_CALLED
    reason = Moquco.stop_reason(front)
    isempty(front) && reason == :proven && return MOI.INFEASIBLE
    !isempty(front) && MOI.get(optimizer, MOI.RelativeGap()) == 0 && return MOI.OPTIMAL
    reason == :time_limit && return MOI.TIME_LIMIT
    reason == :cancelled && return MOI.INTERRUPTED
    return isempty(front) ? MOI.LOCALLY_INFEASIBLE : MOI.LOCALLY_SOLVED
end

function front_of(optimizer::Optimizer, attribute::MOI.AnyAttribute)::Moquco.Archive
    optimizer.front === nothing &&
        throw(MOI.GetAttributeNotAllowed(attribute, "the model has not been solved"))
    return optimizer.front
end

function statistic(optimizer::Optimizer, attribute::MOI.AnyAttribute, name::String)::Float64
    return Moquco.output(Float64, :archive_statistic, front_of(optimizer, attribute).handle, name)
end

function MOI.get(optimizer::Optimizer, ::MOI.RawStatusString)::String
    front = optimizer.front
    front === nothing && return "not solved"
    return join([String(Moquco.stop_reason(front)); Moquco.notes(front)], "; ")
end

# A cache would take the archive for a vector of indices to translate.
MOI.Utilities.map_indices(::F, front::Moquco.Archive) where {F <: Function} = front

"The archive of the last solve. Its members are in the order of the results."
MOI.get(optimizer::Optimizer, attribute::MOI.RawSolver)::Moquco.Archive = front_of(
    optimizer,
    attribute,
)
MOI.get(optimizer::Optimizer, attribute::MOI.SolveTimeSec)::Float64 = statistic(
    optimizer,
    attribute,
    "seconds",
)
MOI.get(optimizer::Optimizer, attribute::MOI.RelativeGap)::Float64 = statistic(
    optimizer,
    attribute,
    "gap",
)
MOI.get(optimizer::Optimizer, ::MOI.ResultCount)::Int = length(something(optimizer.front, ()))
MOI.get(::Optimizer, ::MOI.DualStatus)::MOI.ResultStatusCode = MOI.NO_SOLUTION

function MOI.get(optimizer::Optimizer, attribute::MOI.PrimalStatus)::MOI.ResultStatusCode
    exists = 1 <= attribute.result_index <= MOI.get(optimizer, MOI.ResultCount())
    return exists ? MOI.FEASIBLE_POINT : MOI.NO_SOLUTION
end

const Values = Union{Float64, Vector{Float64}}

function shaped(optimizer::Optimizer, values::Vector{Float64})::Values
    return optimizer.has_vector_objective ? values : only(values)
end

function MOI.get(optimizer::Optimizer, attribute::MOI.ObjectiveValue)::Values
    MOI.check_result_index_bounds(optimizer, attribute)
    return shaped(optimizer, optimizer.front.values[:, attribute.result_index])
end

"For each objective, a value that no solution beats. It is infinite where none is known."
function MOI.get(optimizer::Optimizer, attribute::MOI.ObjectiveBound)::Values
    front = front_of(optimizer, attribute)
    half_spaces = eachcol(Moquco.outer_bound(front))
    bounds = map(enumerate(Moquco.senses(front))) do (k, sense)
        sign = sense == :max ? 1 : -1
        Moquco.stop_reason(front) == :proven &&
            return sign * maximum(sign .* front.values[k, :]; init = -Inf)
        own = Iterators.filter(it -> findall(!iszero, it[1:(end - 1)]) == [k], half_spaces)
        return sign * minimum(it -> it[end] / abs(it[k]), own; init = Inf)
    end
    return shaped(optimizer, bounds)
end

function MOI.get(optimizer::Optimizer, attribute::MOI.VariablePrimal, x::MOI.VariableIndex)::Float64
    MOI.check_result_index_bounds(optimizer, attribute)
    front, member = optimizer.front, attribute.result_index
    if first(optimizer.member) != member
        shape = (Moquco.vertex_count(front),)
        values = Moquco.array(Float64, shape, :archive_solutions, front.handle, member - 1, 1)
        optimizer.member = (member, values)
    end
    return optimizer.translation.variables[x.value].scale * last(optimizer.member)[x.value]
end

MOI.get(
    optimizer::Optimizer,
    ::MOI.ConflictStatus,
)::MOI.ConflictStatusCode = optimizer.conflict_status

function MOI.get(
    optimizer::Optimizer,
    attribute::MOI.ConstraintConflictStatus,
    index::MOI.ConstraintIndex{F},
)::MOI.ConflictParticipationStatusCode where {F}
    MOI.check_conflict_index_bounds(optimizer, attribute)
    return get(optimizer.conflict, index) do
        F == MOI.VariableIndex || return MOI.NOT_IN_CONFLICT
        return get(optimizer.conflict, MOI.VariableIndex(index.value), MOI.NOT_IN_CONFLICT)
    end
end

MOI.get(optimizer::Optimizer, ::MOI.ConflictCount)::Int = optimizer.conflict_status ==
    MOI.CONFLICT_FOUND
