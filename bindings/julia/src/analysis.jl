# Questions to an archive or a problem, in the caller's own signs and units.

const Point = List
const Points = Union{List, AbstractMatrix}

with_length(point::Point)::Tuple = (reals(point), length(point))
from_one(member::Int64)::Union{Int, Nothing} = member < 0 ? nothing : member + 1

function counted(subject::Described, points::Points, name::String)::Tuple
    plain = columns(Float64, as_columns(points), objective_count(subject), name)
    return size(plain, 2), plain
end

"The member with the best weighted sum, or `nothing`. Minimised objectives count negatively."
function best_for(front::Archive, preference::Point)::Union{Int, Nothing}
    return from_one(output(Int64, :archive_best_for, front.handle, with_length(preference)...))
end

"The member whose greatest weighted shortfall, as a share of its objective's range, is least."
function compromise(front::Archive, preference::Point = ones(objective_count(front)))::Union{
    Int,
    Nothing,
}
    return from_one(output(Int64, :archive_compromise, front.handle, with_length(preference)...))
end

"The indices of `count` members that stand for the whole front in any units, or of all if fewer."
function representatives(front::Archive, count::Integer)::Vector{Int}
    members = Vector{Csize_t}(undef, min(count, length(front)))
    call(:archive_representatives, front.handle, length(members), members)
    return members .+ 1
end

"The best member in `objective` among those no worse than `bounds` in the others, or `nothing`."
function best_within(front::Archive, objective::Integer, bounds::Point)::Union{Int, Nothing}
    index = from_zero(objective, "objective")
    return from_one(output(
        Int64,
        :archive_best_within,
        front.handle,
        index,
        with_length(bounds)...,
    ))
end

"The exact volume between the members and a point that is worse in every objective."
function hypervolume(front::Archive, reference::Point = reference_point(front))::Float64
    volume = finished((1,), :archive_hypervolume, front.handle, with_length(reference)...)[1]
    return noted(volume, !isempty(front) && reference != reference_point(front))
end

"""
A bound on the share of the hypervolume that may be missing: 0 with a proof, and 1 without an
[`outer_bound`](@ref). The default reference is a tenth beyond the worst members.
"""
function gap(front::Archive, reference::Point = Float64[])::Float64
    return finished((1,), :gap, front.handle, with_length(reference)...)[1]
end

"Columns of weights and then a bound, which no feasible solution's weighted sum exceeds."
function outer_bound(front::Archive)::Matrix{Float64}
    count = Ref{Csize_t}(0)
    call(:archive_outer_bound, front.handle, count, Float64[], 0)
    shape = (objective_count(front) + 1, Int(count[]))
    return array(Float64, shape, :archive_outer_bound, front.handle, count)
end

"Like [`hypervolume`](@ref), from `samples` random rays of a `seed`, with the standard error."
function estimate_hypervolume(
    front::Archive,
    reference::Point = reference_point(front);
    draws...,
)::NamedTuple
    return estimate(
        :archive_estimate_hypervolume,
        front.handle,
        with_length(reference)...;
        draws...,
    )
end

"The mean distance by which the nearest member falls short of each column of `points`."
function igd_plus(front::Archive, points::Points)::Float64
    return output(Float64, :archive_igd_plus, front.handle, counted(front, points, "points")...)
end

"The share of the columns of `points` that a member reaches."
function recall(front::Archive, points::Points; tolerance::Real = 0)::Float64
    return output(
        Float64,
        :archive_recall,
        front.handle,
        counted(front, points, "points")...,
        Float64(tolerance),
    )
end

at(problem::Problem, cut::Point)::Tuple = (
    problem.handle,
    columns(UInt8, as_sides(cut), vertex_count(problem), "the cut"),
)

function by_vertex(name::Symbol, problem::Problem, cut::Point)::Matrix{Float64}
    return array(
        Float64,
        (objective_count(problem), vertex_count(problem)),
        name,
        at(problem, cut)...,
    )
end

"How each value changes when one vertex changes sides: a column for each vertex."
flip_gains(problem::Problem, cut::Point)::Matrix{Float64} = by_vertex(
    :problem_flip_gains,
    problem,
    cut,
)

"The matrix `A` for which no flip improves the cut under a preference `p` with `A'p .<= 0`."
preference_polytope(problem::Problem, cut::Point)::Matrix{Float64} = by_vertex(
    :problem_preference_polytope,
    problem,
    cut,
)

"Whether the preference is in the cut's polytope."
function is_fixed_point(problem::Problem, cut::Point, preference::Point)::Bool
    return output(Int32, :problem_is_fixed_point, at(problem, cut)..., with_length(preference)...)
end

"Whether no neighbour dominates the cut."
is_locally_stable(problem::Problem, cut::Point)::Bool = output(
    Int32,
    :problem_is_locally_stable,
    at(problem, cut)...,
)

"The share of all preferences in the cut's polytope; exact up to three objectives."
function stability_probability(problem::Problem, cut::Point; draws...)::NamedTuple
    return estimate(:problem_stability_probability, at(problem, cut)...; draws...)
end

"The least and the greatest value of each objective, a column for each."
function exact_bounds(problem::Problem; settings...)::Matrix{Float64}
    return finished(
        (2, objective_count(problem)),
        :exact_bounds,
        problem.handle,
        params_from(; settings...),
    )
end

"A cut with the best weighted sum, proven, for each column of preferences."
function weighted_optima(problem::Problem, preferences::Points; settings...)::Matrix
    arguments = (
        problem.handle,
        params_from(; settings...),
        counted(problem, preferences, "preferences")...,
    )
    best = finished((vertex_count(problem), arguments[3]), :weighted_optima, arguments...)
    is_binary = all(vertex -> domain(problem, vertex) == 0:1, 1:vertex_count(problem))
    return convert(Matrix{is_binary ? Bool : Int64}, best)
end
