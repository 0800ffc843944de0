# Solving, in slices short enough for Julia to see Ctrl-C.

set!(params::Handle, name::Symbol, value::Union{AbstractString, Symbol, Integer}) = call(
    :params_set,
    params,
    String(name),
    string(value),
)
set!(params::Handle, name::Symbol, value::Real) = call(
    :params_set_real,
    params,
    String(name),
    Float64(value),
)

# It leaves the default.
set!(::Handle, ::Symbol, ::Nothing) = nothing

function set!(::Handle, name::Symbol, value::Any)::Nothing
    throw(ArgumentError("$name does not take a $(typeof(value))"))
end

function set!(params::Handle, name::Symbol, given::Union{List, AbstractMatrix})::Nothing
    name in (:device, :target) && return set!(params, name, join(given, ','))
    value = as_columns(given)
    shape = (size(value, 2), size(value, 1))
    name == :start_cuts &&
        return call(
            :params_set_start_cuts,
            params,
            shape...,
            convert(Array{UInt8}, as_sides(value)),
        )
    name == :start_solutions &&
        return call(:params_set_start_solutions, params, shape..., convert(Array{Float64}, value))
    name == :preferences &&
        return call(:params_set_preferences, params, shape..., convert(Array{Float64}, value))
    throw(ArgumentError("$name does not take an array"))
end

function set!(params::Handle, name::Symbol, value::Archive)::Nothing
    name == :resume_from || throw(ArgumentError("$name does not take an archive"))
    return call(:params_resume_from, params, value.handle)
end

"`preset` applies first."
function params_from(; settings...)::Handle
    params = create(:params, :params_create)
    for name in sort!(collect(Symbol, keys(settings)); by = !isequal(:preset))
        set!(params, name, settings[name])
    end
    return params
end

"The default, the accepted values and the meaning of every parameter."
function parameters()::Dict{Symbol, NamedTuple}
    described(index, name) = (
        default = text(:params_get, params_from(), name),
        accepted = text(:parameter_accepted, index - 1),
        help = c_string(:parameter_help, index - 1),
    )
    return Dict(
        Symbol(name) => described(index, name)
        for (index, name) in enumerate(c_names(:parameter_name))
    )
end

"""
    Solver(problem; parameters...)

The long form of [`solve`](@ref). However its runs are sliced, they end in the same archive.
"""
struct Solver
    handle::Handle
    function Solver(problem::Problem; settings...)
        return new(create(:solver, :solver_create, problem.handle, params_from(; settings...)))
    end
end

Solver(layers::Layers; settings...) = Solver(Problem(layers); settings...)

"""
    run!(solver, seconds = Inf)

Searches for about `seconds`, and gives the stop reason; `:unfinished` means run on. An
`InterruptException` passes through, and leaves the solver and its front as good as before. Other
tasks get their turn about every 0.1 s.
"""
function run!(solver::Solver, seconds::Real = Inf)::Symbol
    started, left = time_ns(), Float64(seconds)
    while true
        reason = run_slice(:solver_run, solver.handle, min(left, SLICE_SECONDS))
        while (line = text(:solver_next_log_line, solver.handle)) != ""
            println(stderr, line)
        end
        left = seconds - (time_ns() - started) / 1.0e9
        (reason != :unfinished || left <= 0) && return reason
    end
end

"Ends the run under way, or else the next one as it starts. Any thread may call it."
cancel!(solver::Solver)::Nothing = call(:solver_cancel, solver.handle)

"The front so far. Once the search has stopped, its notes come as warnings."
function archive(solver::Solver)::Archive
    front = new_archive(:solver_archive, solver.handle)
    return stop_reason(front) == :unfinished ? front : with_warnings(front)
end

statistics(solver::Solver)::Dict{Symbol, Float64} = figures(:solver_statistic, solver.handle)

"""
    solve(problem; parameters...)
    solve([W1, W2]; time_limit = 5)

Finds the front of a problem, or of weight matrices.

The keywords are those of `Moquco.parameters()`, and also `start_cuts` or `start_solutions` (one in
each column) and `resume_from` (an archive). `preferences` is a count, or your own, one in each column.

`progress` is a function, which gets the [`statistics`](@ref) about every 0.1 s. If it returns
`false`, the solve stops with the front so far.

Ctrl-C returns the front so far with a warning, and the stop reason `:cancelled`.
"""
function solve(problem::Union{Problem, Layers}; progress::Any = nothing, settings...)::Archive
    solver = Solver(problem; settings...)
    try
        while run!(solver, SLICE_SECONDS) == :unfinished
            progress === nothing || progress(statistics(solver)) !== false || cancel!(solver)
        end
        return archive(solver)
    catch interrupt
        interrupt isa InterruptException || rethrow()
        cancel!(solver)
        run!(solver, 0)
        @warn "interrupted; this is the front so far"
        return archive(solver)
    finally
        # The garbage collector cannot see how much memory a solver holds.
        finalize(solver.handle)
    end
end
