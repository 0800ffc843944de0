"""
Pareto fronts of multi-objective MaxCut problems; see [`solve`](@ref).

Vertices, objectives and members count from 1, and a matrix has one point or cut in each column.
"""
module Moquco

import Libdl, Serialization
using SparseArrays: SparseMatrixCSC, findnz, issparse, sparse

export Archive, MoqucoError, Problem, Solver
export add_edges!, add_ising!, add_layer!, add_linear!, add_qubo!, add_square!, set_sense!
export add_constraint!, bound_objective!, fix_vertex!, violations
export add_indicator!, add_quadratic!, add_quadratic_constraint!, add_sos1!, set_domain!
export evaluate_solutions, offer!, solution_violations, solutions
export archive, cancel!, run!, solve
export cuts, objectives, spins, statistics, stop_reason
export best_for, best_within, compromise, representatives
export evaluate, hypervolume, nondominated, reference_point

include("abi.jl")
include("problem.jl")
include("archive.jl")
include("files.jl")
include("constraints.jl")
include("solver.jl")
include("analysis.jl")
include("integers.jl")
include("points.jl")
include("devices.jl")

# The extension for MathOptInterface puts its type here.
Optimizer = () -> error(
    "Moquco.Optimizer needs Julia 1.10 or later; load JuMP or MathOptInterface first",
)

end
