function [F, V, names] = moquco_evaluate(W, Z, varargin)
    % MOQUCO_EVALUATE Values of your own cuts, and the constraints that they break.
    %   F = MOQUCO_EVALUATE(W, Z) has a row of values for each cut or solution in Z,
    %   exactly as MOQUCO would report them.
    %
    %   [F, V, NAMES] = MOQUCO_EVALUATE(W, Z, NAME, VALUE, ...) takes the options of
    %   MOQUCO that describe the problem. V has a column for each constraint in
    %   NAMES: by how much the cut breaks it, and 0 exactly where it holds.
    %
    %   Example:
    %     [~, V] = moquco_evaluate([0 1; 1 0], [1 1], 'A', [1 1], 'b', 1)
    %
    %   See also MOQUCO.
    narginchk(2, Inf);
    check_built();
    model = split_options(varargin);
    tidy = onCleanup(@() moquco_mex('discard'));
    define_problem(W, model);
    if moquco_mex('is_binary')
        Z = as_sides(Z, 'Z').';
    end
    validateattributes(plain(Z), {'numeric', 'logical'}, {'2d', 'real'}, 'moquco', 'Z');
    [F, V, names] = moquco_mex('evaluate', full(double(plain(Z).')));
    F = F.';
    V = V.';
end
