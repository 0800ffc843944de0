import MathOptInterface as MOI

"A silent optimizer behind a cache, as JuMP has it, with a model in MathOptInterface's own notation."
function loaded(text)
    model = MOI.instantiate(Moquco.Optimizer; with_cache_type = Float64)
    MOI.set(model, MOI.Silent(), true)
    MOI.Utilities.loadfromstring!(model, text)
    return model
end

function results(model)
    MOI.optimize!(model)
    variables = MOI.get(model, MOI.ListOfVariableIndices())
    return [
        MOI.get(model, MOI.VariablePrimal(i), variables) => MOI.get(model, MOI.ObjectiveValue(i))
        for i in 1:MOI.get(model, MOI.ResultCount())
    ]
end

status(model) = MOI.get(model, MOI.TerminationStatus())

@testset "The optimizer finds the front of every kind of constraint" begin
    model = loaded(
        """
        variables: x, y, z, w, p, unused
        minobjective: [1.0 * x * x + -3.0 * x * z + 2.0 * p * y + 1.0, -1.0 * x + -1.0 * y + -2.0 * w]
        x in Integer()
        x in Interval(-2.5, 4.0)
        y in Integer()
        y >= 0.0
        z in ZeroOne()
        w in ZeroOne()
        p == 1.5
        unused >= 0.25
        1.0 * x + 2.0 * y <= 9.0
        1.0 * x * y + 1.0 * y * y <= 14.0
        [1.0 * z, 1.0 * x + 1.0] in Indicator{ACTIVATE_ON_ONE}(LessThan(3.0))
        [1.0 * w, 1.0 * y] in Indicator{ACTIVATE_ON_ZERO}(GreaterThan(1.0))
        [z, w] in SOS1([1.0, 2.0])
        """,
    )
    holds(x, y, z, w) = x + 2y <= 9 &&
        x * y + y^2 <= 14 &&
        (z == 0 || x <= 2) &&
        (w == 1 || y >= 1) &&
        z + w < 2
    values(x, y, z, w) = [x^2 - 3x * z + 3y + 1.0, -x - y - 2w]
    feasible = [it for it in Iterators.product(-2:4, 0:9, 0:1, 0:1) if holds(it...)]
    expected = plain_front(hcat([values(it...) for it in feasible]...), [-1, -1])
    found = results(model)
    @test hcat(last.(found)...) == expected && status(model) == MOI.OPTIMAL
    @test all(
        ((x, f),) -> holds(x[1:4]...) && values(x[1:4]...) == f && x[5:6] == [1.5, 0.25],
        found,
    )
    @test MOI.get(model, MOI.ObjectiveBound()) == vec(minimum(expected; dims = 2))
    @test objectives(MOI.get(model, MOI.RawSolver())) == expected
    @test MOI.get(model, MOI.PrimalStatus(length(found) + 1)) == MOI.NO_SOLUTION
end

@testset "The optimizer claims no more than it knows" begin
    model = loaded("")
    x = [first(MOI.add_constrained_variable(model, MOI.ZeroOne())) for _ in 1:90]
    f = sum((mod(u * u * v + 3v, 7) - 3.0) * x[u] * x[v] for u in 1:90 for v in 1:(u - 1))
    MOI.set(model, MOI.ObjectiveSense(), MOI.MAX_SENSE)
    MOI.set(model, MOI.ObjectiveFunction{typeof(f)}(), f)
    best = first(results(model))
    for (name, value) in ("method" => "random", "preferences" => 1, "flip_passes" => 0)
        MOI.set(model, MOI.RawOptimizerAttribute(name), value)
    end
    @test last(only(results(model))) < last(best) && status(model) == MOI.LOCALLY_SOLVED
    @test MOI.get(model, MOI.ObjectiveBound()) == Inf && MOI.get(model, MOI.RelativeGap()) == 1
    MOI.set(model, MOI.VariablePrimalStart(), x, first(best))
    @test last(only(results(model))) == last(best)
    MOI.set(model, MOI.RawOptimizerAttribute("preferences"), 10^9)
    MOI.set(model, MOI.TimeLimitSec(), 0.01)
    @test length(results(model)) == 1 && status(model) == MOI.TIME_LIMIT
    @test_throws MOI.UnsupportedAttribute MOI.set(model, MOI.RawOptimizerAttribute("sed"), 1)
    @test_throws MoqucoError MOI.set(model, MOI.RawOptimizerAttribute("method"), "magic")
end

@testset "The optimizer names a conflict" begin
    model = loaded(
        """
        variables: x, y, z
        x in ZeroOne()
        y in ZeroOne()
        z in ZeroOne()
        many: 1.0 * x + 1.0 * y >= 2.0
        idle: 1.0 * x + 1.0 * z <= 2.0
        few: 1.0 * x + 1.0 * y <= 1.0
        """,
    )
    @test isempty(results(model)) && status(model) == MOI.INFEASIBLE
    MOI.compute_conflict!(model)
    part(index) = MOI.get(model, MOI.ConstraintConflictStatus(), index)
    rows = [MOI.get(model, MOI.ConstraintIndex, name) for name in ("many", "idle", "few")]
    @test part.(rows) == [MOI.IN_CONFLICT, MOI.NOT_IN_CONFLICT, MOI.IN_CONFLICT]
    domains = MOI.get(model, MOI.ListOfConstraintIndices{MOI.VariableIndex, MOI.ZeroOne}())
    @test part.(domains) == [MOI.MAYBE_IN_CONFLICT, MOI.MAYBE_IN_CONFLICT, MOI.NOT_IN_CONFLICT]
    for bounds in (
            "x in Integer()\nx in Interval(0.2, 0.8)",
            "x >= 2.0\nx <= 1.0",
            "x in Interval(1.0, 0.0)",
        )
        crossed = loaded("variables: x\n$bounds")
        @test isempty(results(crossed)) && status(crossed) == MOI.INFEASIBLE
    end
end

@testset "The optimizer refuses by name" begin
    for (text, name) in (
            "variables: flow\nminobjective: 1.0 * flow\nflow >= 0.0" => "flow",
            "variables: x\nx in ZeroOne()\nodd: NaN * x <= 1.0" => "odd",
            "variables: y\ny in Integer()\ny >= 0.0\n1.0 * y * y <= 9.0" => "integer y",
            "variables: endless\nmaxobjective: 1.0 * endless\nendless in Integer()" => "endless",
        )
        refusal = try
            results(loaded(text))
        catch caught
            caught
        end
        @test refusal isa MOI.UnsupportedError && occursin(name, sprint(showerror, refusal))
    end
end
