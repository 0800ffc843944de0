using LinearAlgebra, Moquco, Serialization, SparseArrays, Test

const N = 9
weights(k) = [u < v ? mod(7u * k + 3v * v + k, 11) - 5.0 : 0.0 for u in 1:N, v in 1:N]
const ALL_CUTS = [isodd(number >> (v - 1)) for v in 1:N, number in 0:(2^N - 1)]

"The front of values × points by comparing every pair, best first."
function plain_front(values, signs)
    points = unique([signs .* point for point in eachcol(values)])
    kept = [p for p in points if !any(q -> q != p && all(q .>= p), points)]
    return signs .* hcat(sort(kept; rev = true)...)
end

function failure(action)
    try
        action()
    catch thrown
        return thrown
    end
    error("nothing was thrown")
end

@testset "every form of a matrix gives the front" begin
    upper = [weights(1), weights(2)]
    cut_weight(W, x) = sum(W .* (x .!= x'))
    truth = plain_front([cut_weight(W, x) for W in upper, x in eachcol(ALL_CUTS)], [1, 1])
    forms = [identity, transpose, Symmetric, sparse, W -> Symmetric(sparse(W)), W -> Int.(W + W')]
    for form in forms
        @test objectives(solve(map(form, upper))) == truth
    end
    @test objectives(solve(cat(upper...; dims = 3))) == truth
    listed = foldl((p, W) -> add_edges!(p, findnz(sparse(W))...), upper; init = Problem(N))
    front = solve(listed)
    @test stop_reason(front) == :proven && Moquco.method(front) == :exact
    @test evaluate(listed, cuts(front)) == truth
    @test [member.cut for member in front] == collect(eachcol(spins(front) .> 0))
    @test front[end].objectives == evaluate(listed, front[end].cut)
    @test_throws BoundsError front[0]
end

@testset "a QUBO and an Ising model with mixed senses" begin
    Q, J, h = weights(1) + 2weights(3)' - 3I, weights(2), collect(-4:4)
    problem = add_qubo!(Problem(N), Q; sense = :min, constant = 1.5, name = "cost")
    add_ising!(problem, sparse(J), h; sense = :max)
    both(x) = [x' * Q * x + 1.5, (2x .- 1)' * J * (2x .- 1) + h' * (2x .- 1)]
    front = solve(problem)
    @test objectives(front) == plain_front(hcat(map(both, eachcol(ALL_CUTS))...), [-1, 1])
    @test all(member -> both(member.cut) == member.objectives, front)
    @test Moquco.senses(front) == [:min, :max]
    @test Moquco.objective_names(front) == ["cost", "f2"]
    @test best_for(front, [1, 0]) == 1 && best_within(front, 2, [Inf, Inf]) == length(front)
    @test best_within(front, 2, [-1.0e9, 0]) === nothing
    @test compromise(front, [1, 0]) == 1 < compromise(front) < length(front)
    chosen = representatives(front, 2)
    @test length(chosen) == 2 && representatives(front, 999) == eachindex(front)
    @test Moquco.select(front, chosen) == front[chosen]
    signs, corner = [-1, 1], reference_point(front)
    @test hypervolume(front) == hypervolume(signs .* objectives(front), signs .* corner) > 0
    @test Moquco.estimate_hypervolume(front).value ≈ hypervolume(front) rtol = 0.02
    @test Moquco.recall(front, objectives(front)) == 1
    @test Moquco.igd_plus(front, objectives(front) .- [1, 0]) == 1

    best = front[1].cut
    @test Moquco.exact_bounds(problem)[1, 1] == front[1].objectives[1]
    @test both(Moquco.weighted_optima(problem, reshape([0, 1], 2, 1))[:, 1])[2] ==
        front[end].objectives[2]
    @test Moquco.flip_gains(problem, best)[:, 3] == both(best .⊻ (1:N .== 3)) - both(best)
    @test Moquco.preference_polytope(problem, best) == signs .* Moquco.flip_gains(problem, best)
    @test Moquco.is_fixed_point(problem, best, [1, 0]) && Moquco.is_locally_stable(problem, best)
    @test 0 < Moquco.stability_probability(problem, best).value < 1
    @test Moquco.senses(set_sense!(copy(problem), 1, :max)) != Moquco.senses(problem)
end

@testset "errors have their message, and count from 1" begin
    broken = weights(1)
    broken[2, 5] = NaN
    for form in (identity, sparse)
        thrown = failure(() -> solve([form(broken)]))
        @test thrown.status == :not_finite && occursin("entry (2, 5) is NaN", thrown.message)
    end
    thrown = failure(() -> add_edges!(Problem(3), [1], [4], [1.0]))
    @test occursin("edge 1 has vertex 4, but the vertices are 1 to 3", sprint(showerror, thrown))
    @test occursin("no vertex 0", failure(() -> add_edges!(Problem(3), [0], [1], [1])).message)
    @test occursin("time_limit", failure(() -> solve([weights(1)]; timelimit = 1)).message)
    @test_throws DimensionMismatch solve([weights(1), zeros(2, 2)])
    @test_throws DimensionMismatch evaluate(Problem([weights(1)]), [0, 1])
    problem = Problem(N)
    @test_throws ArgumentError add_layer!(problem, weights(1); sense = :most)
    @test Moquco.objective_count(problem) == 0
end

@testset "slices, starts, files and merging" begin
    problem = Moquco.generate(:random, 60, 2; density = 0.2)
    settings = (preferences = 300, preset = :paper, step_size = 1 // 10, normalize = true)
    whole, solver = solve(problem; settings...), Solver(problem; settings...)
    cancel!(solver)
    @test run!(solver) == :cancelled
    while run!(solver, 0) == :unfinished
        GC.gc(false)
    end
    @test archive(solver) == whole && statistics(solver)[:samples] == 300 * 64
    @test Moquco.parameter(whole, :step_size) == "0.1"
    @test Moquco.parameters()[:seed].default == "0"
    @test solve(problem; preferences = 0, flip_passes = 0, start_cuts = cuts(whole)) == whole
    @test solve(problem; preferences = 0, flip_passes = 0, resume_from = whole) == whole
    @test statistics(solve(problem; preferences = [1 0 1; 0 1 1]))[:preferences] == 3
    mktempdir() do folder
        Moquco.save(joinpath(folder, "edges.csv"), problem)
        Moquco.save(joinpath(folder, "front.moq"), whole)
        again = Moquco.read_problem(joinpath(folder, "edges.csv"))
        @test Moquco.vertex_labels(again) == string.(1:60)
        @test Moquco.load_archive(joinpath(folder, "front.moq"), again) == whole
    end
    @test merge(Moquco.from_bytes(Moquco.to_bytes(whole)), deepcopy(whole)) == whole
    @test Moquco.vertex_labels(Moquco.parse_problem("source,target,w\nb,a,1\n")) == ["a", "b"]
    sent = IOBuffer()
    serialize(sent, (whole, whole))
    @test deserialize(seekstart(sent)) == (whole, whole)
    @test_throws ArgumentError serialize(sent, Solver(problem))
    @test nondominated([1 2 0 2; 2 1 0 1]) == [true, true, false, false]
    @test all(device -> !isempty(device.name), Moquco.devices())
end

@testset "squares" begin
    problem = add_square!(Problem(3), [1, 2, 4]; sense = :min, constant = -4.5)
    @test evaluate(problem, [0, 1, 1]) == [2.25]
end

@testset "integers" begin
    problem = set_domain!(set_domain!(Problem(3), 1, -2:4), 2, 0:5)
    add_quadratic!(problem, [1 0 0; 0 0 0; 0 0 0], [-4, -1, -1]; sense = :min)
    add_quadratic_constraint!(problem, [0 1 0; 0 0 0; 0 0 0], zeros(3), -Inf, 6)
    add_indicator!(problem, 3 => 1, [0, 1, 0], -Inf, 1; name = "small")
    solver = Solver(problem; start_solutions = [[0, 0, 0]])
    offer!(solver, [1, 5, 0])
    @test objectives(archive(solver)) == evaluate_solutions(problem, [1 5 0]') == fill(-8, 1, 1)
    @test solutions(solve(problem)) == Moquco.weighted_optima(problem, [[1]]) == [1 5 0]'
    @test only(collect(solve(problem))).cut == [1, 5, 0]
    @test solution_violations(problem, [2, 5, 1]) == [4, 4]
    add_sos1!(fix_vertex!(fix_vertex!(problem, 3, 1), 2, 1), [2, 3])
    @test Moquco.conflict(problem) == ["c3", "c4", "c5"]
    front = solve(Moquco.soften!(problem, 4, 1, 0.5); target = [0])
    @test objectives(front) == fill(-4.5, 1, 1)
    @test (Moquco.gap(front), size(Moquco.outer_bound(front), 1)) == (0, 2)
end

@testset "constraints" begin
    c = collect(1.0:N)
    problem = add_linear!(Problem([weights(1)]), c; sense = :min)
    A = [ones(1, N); (1:N)' / 10]
    add_constraint!(problem, sparse(A), [4, -Inf], [4, 2.1]; name = "rule")
    bound_objective!(fix_vertex!(problem, 2, 1), 2, 20)
    holds(x) = sum(x) == 4 && c'x <= 20 && x[2]
    values = [[sum(weights(1) .* (x .!= x')), c'x] for x in eachcol(ALL_CUTS) if holds(x)]
    @test objectives(solve(problem)) == plain_front(hcat(values...), [1, -1])
    @test violations(problem, trues(N)) == [5, 2.4, 0, 25]
    @test Moquco.constraint_names(problem) == ["rule[1]", "rule[2]", "c3", "c4"]
    @test_throws MoqucoError add_constraint!(problem, A, [0, 2], 1)
    @test Moquco.constraint_count(problem) == 4
    crowded = fix_vertex!(add_constraint!(copy(problem), ones(N), 5, Inf), "1", 0)
    none = @test_logs (:warn, r"infeasible") solve(crowded)
    @test isempty(none) && size(cuts(none)) == (N, 0) && stop_reason(none) == :proven
end

@testset "tables, notes and travel" begin
    edges = (source = ["b", "b", "a"], target = ["a", "c", "a"], gain = [2, -1, -3.5])
    problem = @test_logs (:warn, r"diagonal") Moquco.from_table(edges)
    @test Moquco.to_table(solve(problem)).gain == [2]
    qubo = @test_logs Moquco.from_table(edges; kind = :qubo, sense = :min)
    @test occursin("gain: QUBO, minimised", Moquco.describe(qubo))
    add_qubo!(qubo, Dict(("a", "a") => 1, (2, 3) => -4); sense = :min)
    sent = IOBuffer()
    serialize(sent, (qubo, 7))
    again, seven = deserialize(seekstart(sent))
    @test objectives(solve(again)) == [-3.5 -2.5 -1; 1 -3 -4] && seven == 7
    @test Moquco.vertex_labels(again) == ["a", "b", "c"]
    @test evaluate(again, [1, -1, -1]) == [-3.5, 1]
    @test_throws MoqucoError Moquco.parse_problem("a,b,1"; colour = :red)
end

@testset "arguments as people write them" begin
    W, front = (weights(1), Matrix{Any}(weights(2))), solve([weights(1), weights(2)])
    @test solve(W; time_limit = nothing) == front && length(solve(W[1])) == 1
    points = [Tuple(member.objectives) for member in front]
    @test hypervolume(points, (-99, -99)) == hypervolume(front, Any[-99, -99.0])
    @test all(nondominated(points)) && Moquco.recall(front, points) == 1
    @test best_for(front, (1, 0)) == 1
    sides = [member.cut for member in front]
    @test evaluate(Problem(W), sides) == objectives(front)
    @test solve(W; preferences = 0, flip_passes = 0, start_cuts = sides) == front
    named = add_edges!(Problem([:a, :b, :c]), (1, 2), [2.0, 3.0], Any[1, 2.5]; sense = "min")
    add_constraint!(fix_vertex!(named, :a, 1), (1, 1, 1), 2, 2)
    @test objectives(solve(named)) == fill(2.5, 1, 1)
    @test_throws ArgumentError solve(W; seed = Set([1]))
end

@testset "a long solve reports, and leaves room for other tasks" begin
    problem, seen = Moquco.generate(:random, 300, 2; density = 0.05), Float64[]
    watch(figures) = length(push!(seen, figures[:seconds])) < 3
    @test stop_reason(solve(problem; time_limit = 600, progress = watch)) == :cancelled
    @test length(seen) == 3 && issorted(seen)
    solver = Solver(problem; time_limit = 600)
    @async cancel!(solver)
    @test run!(solver) == :cancelled
end

@testset "notes and errors name keywords" begin
    @test_logs (:warn, r"ignores.*\(kind\)$") Problem([1 2; 2 0])
    refusal = failure(() -> Moquco.parse_problem("0 1 2\n3 0 4\n5 6 0\n"; format = :matrix))
    @test occursin("(kind = :qubo) or the two add up (both_ways = :add)", string(refusal))
end

@testset "JuMP's route" begin
    model = """{"version": {"major": 1, "minor": 7}, "variables": [{"name": "x"}, {"name": "y"}],
        "objective": {"sense": "max", "function": {"type": "VectorOfVariables", "variables": ["x", "y"]}},
        "constraints": [{"function": {"type": "Variable", "name": "x"}, "set": {"type": "ZeroOne"}},
            {"function": {"type": "Variable", "name": "y"}, "set": {"type": "ZeroOne"}}]}"""
    front = solve(Moquco.parse_problem(model))
    @test Dict(zip(Moquco.vertex_labels(front), front[1].cut)) == Dict("x" => true, "y" => true)
end

if VERSION >= v"1.10" && Base.find_package("MathOptInterface") !== nothing
    include("optimizer.jl")
else
    println("Skipped the tests of Moquco.Optimizer, which need Julia 1.10 and MathOptInterface.")
    @test_throws ErrorException Moquco.Optimizer()
end

@test isempty(detect_ambiguities(Moquco))
@test isempty(detect_unbound_args(Moquco))
