function chosen = moquco_representatives(F, count)
    % MOQUCO_REPRESENTATIVES A few points that stand for a whole front.
    %   CHOSEN = MOQUCO_REPRESENTATIVES(F, COUNT) gives the indices of COUNT rows
    %   of F, or of all if it has fewer. Each column is scaled by its range, so
    %   units and senses do not matter.
    %
    %   Example:
    %     [F, Z] = moquco(W);
    %     F(moquco_representatives(F, 5), :)
    %
    %   See also MOQUCO.
    F = plain(F);
    validateattributes(F, {'numeric'}, {'2d', 'real'}, mfilename(), 'F');
    validateattributes(count, {'numeric'}, {'scalar', 'integer', 'nonnegative'}, mfilename(), ...
                       'count');
    check_built();
    chosen = moquco_mex('representatives', full(double(F.')), min(double(count), size(F, 1)));
end
