"""Each binding's own checks, its page's first example, and a real Ctrl-C."""

import os
import re
import signal
import sys
import time

import numpy as np
import pytest

from support import (
    PROGRAMS,
    ROOT,
    blocks,
    compiled,
    compiled_example,
    first_example,
    interrupted,
    run,
)


def test_c(prefix, tmp_path):
    run(compiled(prefix, ROOT / "tests/c/api.c", tmp_path, "-lm"), tmp_path)
    run(compiled(prefix, ROOT / "tests/c/bad_input.c", tmp_path, "-lm"))


def test_cpp(prefix, tmp_path):
    flags = [
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
        "-Wconversion",
        "-Wshadow",
    ]
    run(compiled(prefix, PROGRAMS / "wrapper.cpp", tmp_path, *flags))


def test_cpp_page(prefix, tmp_path):
    program, shown = compiled_example(prefix, "docs/cpp.md", "cpp", tmp_path)
    assert run(program) == shown


def test_python_page(site):
    code, shown = first_example("docs/python.md", "python")
    assert run(sys.executable, "-c", code, PYTHONPATH=site) == shown


def test_python_interrupt(site):
    code = """if True:
        import moquco
        problem = moquco.Problem.generate("random", 200, 2, 0.1)
        print("ready", flush=True)
        front = moquco.solve(problem, time_limit=600)
        is_right = (problem.evaluate(front.cuts) == front.objectives).all()
        print(front.stop_reason, is_right, len(front))
    """
    output = interrupted(sys.executable, "-c", code, PYTHONPATH=site)
    assert "front so far" in output and re.search(r"cancelled True [1-9]", output)


@pytest.mark.parametrize("call", ["problem.exact_bounds()", "moquco.hypervolume(points, [0] * 30)"])
def test_python_interrupts_a_task(site, call):
    code = f"""if True:
        import moquco, numpy
        problem, points = moquco.Problem.generate("random", 72, 32), numpy.random.rand(500, 30)
        print("ready", flush=True)
        try:
            {call}
        except KeyboardInterrupt:
            print("stopped")
    """
    assert "stopped" in interrupted(sys.executable, "-c", code, PYTHONPATH=site)


def test_julia(julia, prefix):
    assert "Pass" in run(*julia, prefix / "share/moquco/julia/test/runtests.jl")


def test_julia_page(julia):
    code, shown = first_example("docs/julia.md", "julia")
    assert run(*julia, "-e", code) == shown


def test_jump_page(julia):
    if (
        run(*julia, "-e", 'print(VERSION >= v"1.10" && Base.find_package("JuMP") != nothing)')
        != "true"
    ):
        pytest.skip("this Julia is older than 1.10, or has no JuMP")
    code, shown = first_example("docs/jump.md", "julia")
    assert run(*julia, "-e", code) == shown


def test_julia_interrupt(julia):
    code = """
        using Moquco
        Base.exit_on_sigint(false)
        problem = Moquco.generate(:random, 200, 2; density = 0.1)
        solve(problem; time_limit = 0.0)
        println("ready"); flush(stdout)
        front = solve(problem; time_limit = 600.0)
        is_right = evaluate(problem, cuts(front)) == objectives(front)
        println(stop_reason(front), " ", is_right, " ", length(front))
    """
    output = interrupted(*julia, "-e", code)
    assert "front so far" in output and re.search(r"cancelled true [1-9]", output)


def test_julia_collects_garbage_while_another_thread_is_in_the_library(julia):
    code = """
        using Moquco
        solver = Solver(Moquco.generate(:random, 300, 2; density = 0.05); time_limit = 600)
        Threads.@threads for side in 1:2
            if side == 1
                println(Moquco.run_slice(:solver_run, solver.handle, Inf))
            else
                while statistics(solver)[:samples] == 0
                    GC.safepoint()
                end
                GC.gc()
                cancel!(solver)
            end
        end
    """
    assert run(*julia, "-e", code, JULIA_NUM_THREADS=2) == "cancelled\n"


def test_julia_threads_add_to_one_problem(julia):
    code = """
        using Moquco
        problem = Problem(2000)
        Threads.@threads for vertex in 1:2000
            fix_vertex!(problem, string(vertex), 1)
        end
        println(Moquco.constraint_count(problem))
    """
    assert run(*julia, "-e", code, JULIA_NUM_THREADS=2) == "2000\n"


def test_julia_survives_a_held_interrupt(julia):
    def hold(child):
        for _ in range(30):
            child.send_signal(signal.SIGINT)
            time.sleep(1 / 30)

    code = """
        using Moquco
        Base.exit_on_sigint(false)
        solver = Solver(Moquco.generate(:random, 300, 2; density = 0.05); time_limit = 600)
        function main(seconds)
            thrown = try Moquco.run_slice(:solver_run, solver.handle, seconds) catch it; it end
            return thrown isa InterruptException
        end
        main(0.0); println("ready"); flush(stdout)
        was_interrupted = main(6.0)
        println(was_interrupted, " ", run!(solver, 0.1))
    """
    assert "true unfinished" in interrupted(*julia, "-e", code, interrupt=hold)


def test_julia_interrupts_a_task(julia):
    code = """
        using Moquco
        Base.exit_on_sigint(false)
        volume(count) = try hypervolume(rand(30, count), zeros(30)) catch failure; failure end
        volume(2); println("ready"); flush(stdout)
        println(volume(500))
    """
    assert "InterruptException" in interrupted(*julia, "-e", code)


def test_octave_interrupts_a_task(octave):
    typed = """
        disp('ready'); fflush(stdout); moquco_hypervolume(rand(500, 30), zeros(1, 30));
        printf('then %d\\n', moquco_hypervolume([2, 3], [0, 0]));
    """
    assert "then 6" in interrupted(*octave, "--interactive", "--no-line-editing", typed=typed)


def test_octave(octave):
    assert run(*octave, "--path", PROGRAMS, "--eval", "matlab_checks") == "passed\n"


def test_octave_page_and_help(octave):
    code, shown = first_example("docs/matlab.md", "matlab")
    assert run(*octave, "--eval", code) == shown
    assert "'TimeLimit'" in run(*octave, "--eval", "help moquco")


def test_octave_interrupt(octave, instance):
    typed = f"""
        disp('ready'); fflush(stdout); moquco('{instance}', 'TimeLimit', 600);
        [F, ~, a] = moquco_resume(0); [~, ~, b] = moquco_resume(0.2);
        printf('%s %d %d\\n', a.stop_reason, b.seconds > a.seconds, rows(F));
        clear mex; clear functions
        try, moquco_resume(); catch failure, disp(failure.identifier); end
    """
    output = interrupted(*octave, "--interactive", "--no-line-editing", typed=typed)
    assert re.search(r"unfinished 1 [1-9]", output) and "moquco:nothing_to_resume" in output


@pytest.mark.parametrize(
    "page",
    [f"docs/{name}.md" for name in ("choosing", "constraints", "integers", "dimod", "pyomo")],
)
def test_python_on_a_page(site, page):
    found = blocks(page)
    code, shown = (
        "".join(text for own, text in found if own == kind) for kind in ("python", "text")
    )
    assert run(sys.executable, "-c", code, PYTHONPATH=site) == shown


def test_constraints_page(prefix):
    path = f"{prefix}/bin{os.pathsep}{os.environ['PATH']}"
    run("bash", "-euc", first_example("docs/constraints.md", "sh")[0], PATH=path)
    sides = np.loadtxt("front.csv", delimiter=",", skiprows=1)[:, 2:]
    assert len(sides) > 3 and (sides.sum(axis=1) == 18).all() and (sides[:, 35] == 1).all()
