function [F, Z, info] = moquco_resume(seconds, progress)
    % MOQUCO_RESUME Go on with a solve that Ctrl-C interrupted.
    %   [F, Z, INFO] = MOQUCO_RESUME() runs it to its end. The result is that of
    %   MOQUCO without the interrupt.
    %
    %   [F, Z, INFO] = MOQUCO_RESUME(SECONDS) runs it for about that long, and
    %   gives the front so far. With 0 it only looks.
    %
    %   MOQUCO_RESUME(SECONDS, PROGRESS) also calls PROGRESS(FIGURES) about every 0.1 s.
    %
    %   The solve is kept until it ends, another starts, or CLEAR MEX.
    %
    %   See also MOQUCO.
    if nargin < 1
        seconds = Inf;
    end
    if nargin < 2
        progress = [];
    end
    validateattributes(seconds, {'numeric'}, {'scalar', 'real', 'nonnegative', 'nonnan'});
    check_built();
    % Ctrl-C is only seen between calls of the gateway.
    slice = 0.1;
    started = tic();
    left = double(seconds);
    while left > 0 && moquco_mex('run', min(left, slice))
        if ~isempty(progress)
            report(progress);
        end
        left = double(seconds) - toc(started);
    end
    [F, Z, info] = moquco_mex('front');
    F = F.';
    Z = Z.';
    info.outer_bound = info.outer_bound.';
    if ~strcmp(info.stop_reason, 'unfinished')
        moquco_mex('finish');
        for note = info.notes
            warning('moquco:note', '%s', note{1});
        end
    end
end

function report(progress)
    % The function may call MOQUCO itself, so this solve is set aside meanwhile.
    figures = moquco_mex('figures');
    moquco_mex('hold');
    tidy = onCleanup(@() moquco_mex('release'));
    progress(figures);
end
