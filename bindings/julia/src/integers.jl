# Integer variables, their solutions, and the constraints that are not linear.

"Makes a vertex, by number or label, a whole number in a range. It is 0 or 1 until then."
function set_domain!(problem::Problem, vertex::Integer, range::AbstractUnitRange)::Problem
    ends = (Some(Int64(first(range))), Some(Int64(last(range))))
    index = from_zero(vertex, "vertex")
    return change!(handle -> call(:problem_set_domain, handle, index, ends...), problem)
end

function set_domain!(problem::Problem, label::Word, range::AbstractUnitRange)::Problem
    return set_domain!(problem, vertex_of(problem, label), range)
end

"The values that a vertex can have."
function domain(problem::Problem, vertex::Integer)::UnitRange{Int64}
    ends = array(Int64, (2,), :problem_domain, problem.handle, from_zero(vertex, "vertex"))
    return ends[1]:ends[2]
end

"Adds `x'Q*x + c'x + constant`. On integers, the diagonal of `Q` has squares."
function add_quadratic!(
    problem::Problem,
    matrix::Terms,
    coefficients::List = zeros(vertex_count(problem));
    sense::Word,
    constant::Real = 0,
    name::Name = nothing,
)::Problem
    linear = columns(Float64, coefficients, vertex_count(problem), "the coefficients")
    terms = (entries(problem, matrix)..., linear, Float64(constant), sense_code(sense))
    return add!(problem, sense, name, :problem_add_quadratic, terms...)
end

function row_of(problem::Problem, coefficients::List, lower::Real, upper::Real)::Tuple
    all = columns(Float64, coefficients, vertex_count(problem), "the coefficients")
    vertices = findall(!iszero, all)
    return (length(vertices), UInt32.(vertices .- 1), all[vertices], Float64(lower), Float64(upper))
end

"Adds `lower <= x'Q*x + c'x <= upper`."
function add_quadratic_constraint!(
    problem::Problem,
    matrix::Terms,
    coefficients::List,
    lower::Real,
    upper::Real;
    name::Name = nothing,
)::Problem
    arguments = (entries(problem, matrix)..., row_of(problem, coefficients, lower, upper)...)
    return constrain!(problem, name, :problem_add_quadratic_constraint, [arguments])
end

"Adds `lower <= c'x <= upper`, which holds only while `vertex => side` does."
function add_indicator!(
    problem::Problem,
    when::Pair{<:Integer, <:Integer},
    coefficients::List,
    lower::Real,
    upper::Real;
    name::Name = nothing,
)::Problem
    condition = (from_zero(first(when), "vertex"), Some(UInt8(last(when))))
    arguments = (condition..., row_of(problem, coefficients, lower, upper)...)
    return constrain!(problem, name, :problem_add_indicator, [arguments])
end

"Adds the constraint that at most one of these vertices is not 0."
function add_sos1!(problem::Problem, vertices::List; name::Name = nothing)::Problem
    members = UInt32.(from_zero.(collect(Int, vertices), "vertex"))
    return constrain!(problem, name, :problem_add_sos1, [(length(members), members)])
end

"Lets solutions break a constraint. The objective then gets worse by `weight * miss^power`."
function soften!(
    problem::Problem,
    constraint::Integer,
    objective::Integer,
    weight::Real;
    power::Integer = 1,
)::Problem
    places = (from_zero(constraint, "constraint"), from_zero(objective, "objective"))
    arguments = (places..., Float64(weight), Some(UInt8(power)))
    return change!(handle -> call(:problem_soften_constraint, handle, arguments...), problem)
end

function for_each_solution(name::Symbol, problem::Problem, given::Points, rows::Int)::Array{Float64}
    values = columns(Float64, given, vertex_count(problem), "the solution")
    shape = (rows, size(values)[2:end]...)
    return array(Float64, shape, name, problem.handle, size(values, 2), values)
end

"Like [`evaluate`](@ref), for solutions of any problem."
function evaluate_solutions(problem::Problem, given::Points)::Array{Float64}
    return for_each_solution(:problem_evaluate_solutions, problem, given, objective_count(problem))
end

"Like [`violations`](@ref), for solutions of any problem."
function solution_violations(problem::Problem, given::Points)::Array{Float64}
    rows = constraint_count(problem)
    return for_each_solution(:problem_solution_violations, problem, given, rows)
end

"The value of each vertex, a column for each member, for any problem."
function solutions(front::Archive)::Matrix{Int64}
    shape = (vertex_count(front), length(front))
    return array(Float64, shape, :archive_solutions, front.handle, 0, length(front))
end

"Gives the search a solution, or one in each column, between two runs or after the last."
function offer!(solver::Solver, given::AbstractVecOrMat)::Nothing
    values = convert(Array{Float64}, given)
    return call(:solver_offer, solver.handle, size(values, 2), values, length(values))
end

"For each constraint, 1 if it is in the conflict, 2 if it may be, and else 0."
function conflict_marks(problem::Problem; settings...)::Vector{Float64}
    arguments = (problem.handle, params_from(; settings...))
    return finished((constraint_count(problem),), :conflict, arguments...)
end

"The names of constraints that cannot hold together. It fails if the problem is feasible."
function conflict(problem::Problem; settings...)::Vector{String}
    marks = conflict_marks(problem; settings...)
    any(marks .> 1) && @warn "time ran out, so fewer of these constraints may conflict too"
    return constraint_names(problem)[marks .> 0]
end
