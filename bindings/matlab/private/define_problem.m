function define_problem(W, model)
    % DEFINE_PROBLEM Hand the matrices or files of MOQUCO to the gateway.
    W = plain(W);
    if isstruct(W) || isa(W, 'table') || ischar(W) || (iscellstr(W) && ~isempty(W))
        [count, n] = read_problem(W, model);
    else
        if isempty(model.kind)
            model.kind = 'cut';
        end
        [layers, labels] = from_graphs(as_layers(W));
        [count, n] = add_layers(layers, model);
        if ~isempty(labels)
            moquco_mex('labels', labels);
        end
    end
    senses = one_each(cellstr(model.sense), count, 'Sense');
    for k = find(~cellfun(@isempty, senses))
        moquco_mex('sense', k, validatestring(senses{k}, {'max', 'min'}, 'moquco', 'Sense'));
    end
    add_constraints(model, n, count);
    for note = moquco_mex('notes')
        warning('moquco:note', '%s', note{1});
    end
end

function layers = as_layers(W)
    if iscell(W)
        layers = W(:).';
    elseif ndims(W) == 3
        layers = reshape(num2cell(W, [1, 2]), 1, []);
    else
        layers = {W};
    end
    if isempty(layers)
        error('moquco:no_layers', 'W has no matrix. Give one for each objective.');
    end
end

function [count, n] = add_layers(layers, model)
    count = numel(layers);
    kinds = one_each(cellstr(model.kind), count, 'Kind');
    for k = 1:count
        kinds{k} = validatestring(kinds{k}, {'cut', 'qubo', 'ising', 'linear', 'square'}, ...
                                  'moquco', 'Kind');
        if any(strcmp(kinds{k}, {'linear', 'square'}))
            validateattributes(layers{k}, {'numeric', 'logical'}, {'vector'}, 'moquco', ...
                               sprintf('%s objective %d', kinds{k}, k));
            layers{k} = diag(sparse(double(layers{k}(:))));
        end
    end
    n = size(layers{1}, 1);
    senses = one_each(cellstr(model.sense), count, 'Sense');
    constants = one_each(num2cell(model.constant), count, 'Constant');
    fields = one_each(field_columns(model.fields, n), count, 'Fields');
    moquco_mex('problem', n);
    for k = 1:count
        validateattributes(layers{k}, {'numeric', 'logical'}, {'real', 'size', [n, n]}, ...
                           'moquco', sprintf('matrix %d', k));
        validateattributes(constants{k}, {'numeric'}, {'real'}, 'moquco', 'Constant');
        kind = kinds{k};
        if ~strcmp(kind, 'cut') && isempty(senses{k})
            error('moquco:invalid_argument', 'Objective %d is %s, and needs a Sense.', k, kind);
        elseif strcmp(kind, 'cut') && constants{k} ~= 0
            error('moquco:invalid_argument', 'Objective %d is a cut, and takes no Constant.', k);
        elseif ~any(strcmp(kind, {'ising', 'qubo'})) && any(fields{k} ~= 0)
            error('moquco:invalid_argument', 'Objective %d is %s, and takes no Fields.', k, kind);
        end
        % The library reads rows, and its messages name them.
        moquco_mex('layer', sparse(double(layers{k})).', kind, double(constants{k}), fields{k});
    end
end

function columns = field_columns(fields, n)
    if isempty(fields)
        fields = zeros(n, 1);
    elseif isvector(fields) && numel(fields) == n
        fields = fields(:);
    end
    validateattributes(fields, {'numeric'}, {'2d', 'real', 'nrows', n}, 'moquco', 'Fields');
    columns = num2cell(full(double(fields)), 1);
end

function values = one_each(values, count, name)
    if isscalar(values)
        values = repmat(values, 1, count);
    elseif numel(values) ~= count
        error('moquco:invalid_argument', '%s has %d values for %d objectives.', ...
              name, numel(values), count);
    end
    values = values(:).';
end
