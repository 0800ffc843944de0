function add_constraints(model, n, count)
    % ADD_CONSTRAINTS Hand the constraints of MOQUCO to the gateway, in the order that it documents.
    add_rows(model.a, model.b, n, {'A', 'b'}, false);
    add_rows(model.aeq, model.beq, n, {'Aeq', 'beq'}, true);
    lower = one_for_each(model.lb, 0, n, 'lb');
    is_integer = false(1, n);
    validateattributes(model.intcon, {'numeric'}, {'integer', 'positive', '<=', n}, ...
                       'moquco', 'intcon');
    is_integer(model.intcon) = true;
    upper = one_for_each(model.ub, Inf, n, 'ub');
    for v = find(is_integer)
        ends = max(min([ceil(lower(v)), floor(upper(v))], flintmax), -flintmax);
        moquco_mex('domain', [v, ends]);
    end
    is_bounded = lower > 0 | upper < 1;
    if ~any(is_integer) && ~moquco_mex('is_binary')
        % The integers came from a file, so any bound that is given may matter.
        lower = one_for_each(model.lb, -Inf, n, 'lb');
        is_bounded = isfinite(lower) | isfinite(upper);
    end
    for v = find(is_bounded & ~is_integer)
        moquco_mex('constraint', v, 1, lower(v), upper(v), sprintf('bounds(%d)', v));
    end
    worst = one_for_each(model.worst, Inf, count, 'Worst');
    for k = find(isfinite(worst))
        moquco_mex('bound', k, worst(k), sprintf('Worst(%d)', k));
    end
    names = cellstr(model.constraint_names);
    if ~isempty(model.constraint_names)
        moquco_mex('constraint_names', names);
    end
end

function add_rows(A, b, n, names, is_equality)
    if isempty(A) && isempty(b)
        return
    end
    validateattributes(A, {'numeric', 'logical'}, {'2d', 'real', 'ncols', n}, 'moquco', names{1});
    validateattributes(b, {'numeric'}, {'real', 'numel', size(A, 1)}, 'moquco', names{2});
    columns = sparse(double(A)).';
    for row = 1:numel(b)
        [vertices, ~, coefficients] = find(columns(:, row));
        bounds = full(double(b(row))) * [1, 1];
        if ~is_equality
            bounds(1) = -Inf;
        end
        name = sprintf('%s(%d,:)', names{1}, row);
        moquco_mex('constraint', vertices, coefficients, bounds(1), bounds(2), name);
    end
end

function values = one_for_each(values, default, count, name)
    if isempty(values)
        values = repmat(default, 1, count);
    end
    validateattributes(values, {'numeric', 'logical'}, {'real', 'nonnan', 'numel', count}, ...
                       'moquco', name);
    values = full(double(values(:).'));
end
