function moquco_offer(Z)
    % MOQUCO_OFFER Give solutions to the solve that is under way.
    %   MOQUCO_OFFER(Z) gives it each row of Z. Call it from a Progress function, or
    %   before MOQUCO_RESUME. A row that breaks a constraint is repaired or left out.
    %
    %   See also MOQUCO, MOQUCO_RESUME.
    validateattributes(Z, {'numeric', 'logical'}, {'2d', 'real'}, 'moquco_offer', 'Z');
    check_built();
    moquco_mex('offer', full(double(Z)).');
end
