function [F, Z, info] = moquco(W, varargin)
    % MOQUCO Pareto front of a multi-objective MaxCut problem.
    %   [F, Z, INFO] = MOQUCO(W) finds the cuts that no other cut beats in every
    %   objective. W holds a symmetric or triangular weight matrix for each
    %   objective: an N-by-N-by-K array, or a cell array of dense or sparse
    %   matrices or graphs. It may also be the name of a file or folder, a cell
    %   array of names, or an edge list: a table or a struct with the columns
    %   source and target, and one of weights for each objective.
    %
    %   F has a row of K values for each cut, best first. Z is logical, and has
    %   the side of each vertex in the same row. INFO has the stop_reason
    %   ('proven' if this is the whole front), method, backend, device,
    %   reference_point, senses, names, labels, notes, gap, outer_bound, and the
    %   search's figures.
    %   Notes also come as warnings with the identifier moquco:note.
    %
    %   MOQUCO(W, NAME, VALUE, ...) sets options. These describe the objectives,
    %   with one value for all or one for each:
    %     'Kind'      'cut' (the default), 'qubo' for z*W*z' + z*Fields + Constant,
    %                 'linear' for z*W(:) + Constant, where W is a vector,
    %                 'square' for the square of that, or
    %                 'ising' for s*W*s' + s*Fields + Constant, with s = 2*z - 1
    %     'Sense'     'max' or 'min'. A cut is maximised by default; the other
    %                 kinds need it
    %     'Constant'  a number
    %     'Fields'    a column of N numbers
    %
    %   These, and Kind, say what a file or an edge list cannot: 'Format',
    %   'Encoding', 'Objectives', 'Header', 'FirstVertex', 'BothWays', 'Problem'
    %   and 'Sheet'.
    %
    %   These constrain the cuts, as for INTLINPROG. If no cut is feasible, F and Z
    %   have no rows:
    %     'A', 'b'           A*z' <= b
    %     'Aeq', 'beq'       Aeq*z' == beq
    %     'lb', 'ub'         N bounds each, which fix binary vertices
    %     'intcon'           the vertices that are integers within lb and ub, by
    %                        default from 0. Z then has their values, as doubles
    %     'Worst'            the worst value of each objective; Inf or -Inf for any
    %     'ConstraintNames'  a name for each constraint, in that order
    %
    %   These and all the library's other parameters steer the search:
    %     'TimeLimit'    seconds
    %     'GapLimit'     stop once at most this share of the hypervolume may be missing
    %     'Target'       stop once a row of F is at least this good
    %     'Method'       'auto', 'exact', 'pga', 'sb' or 'random'
    %     'Seed', 'Threads', 'MaxArchive', 'Backend', 'Preset', ...
    %     'Preferences'  a count, or your own, one in each row
    %     'StartCuts'    cuts to start from, one in each row; on integers,
    %                    'StartSolutions'
    %     'ResumeFrom'   a .moq file to go on from
    %     'Output'       a .moq, .csv or .json file to write the front to
    %     'Progress'     a function that gets the figures about every 0.1 s
    %
    %   Ctrl-C loses nothing: MOQUCO_RESUME(0) then gives the front so far, and
    %   MOQUCO_RESUME goes on.
    %
    %   Example:
    %     W = cat(3, [0 2 0; 2 0 -1; 0 -1 0], [0 -1 0; -1 0 2; 0 2 0]);
    %     [F, Z, info] = moquco(W, 'TimeLimit', 5)
    %
    %   See also MOQUCO_RESUME, MOQUCO_OFFER, MOQUCO_EVALUATE, MOQUCO_HYPERVOLUME,
    %   MOQUCO_REPRESENTATIVES, MOQUCO_BUILD.
    narginchk(1, Inf);
    check_built();
    [model, settings] = split_options(varargin);
    % Only the solver outlives this call, however it ends.
    tidy = onCleanup(@() moquco_mex('discard'));
    define_problem(W, model);
    for k = 1:size(settings, 1)
        moquco_mex('set', settings{k, :});
    end
    start(settings(strcmp(settings(:, 1), 'output'), 2));
    [F, Z, info] = moquco_resume(Inf, model.progress);
end

function start(outputs)
    % An output is tried under another name, so that an older file of its own name stays whole.
    if isempty(outputs)
        moquco_mex('start', '');
        return
    end
    if isfolder(outputs{end})
        error('moquco:io', 'Output cannot be written: %s is a folder.', outputs{end});
    end
    [folder, name, extension] = fileparts(outputs{end});
    [~, mark] = fileparts(tempname());
    trial = fullfile(folder, [name, '.', mark, extension]);
    moquco_mex('start', trial);
    delete(trial);
end
