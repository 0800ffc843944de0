"`Moquco.Optimizer`, which exists once MathOptInterface is loaded."
module MoqucoMathOptInterfaceExt

import MathOptInterface as MOI
import Moquco

include("translation.jl")
include("optimizer.jl")
include("results.jl")

function __init__()::Nothing
    setglobal!(Moquco, :Optimizer, Optimizer)
    return nothing
end

end
