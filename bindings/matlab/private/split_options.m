function [model, settings] = split_options(options)
    % SPLIT_OPTIONS Sort name-value pairs into those of the problem and those of the search.
    %   SETTINGS has a name and a value for the gateway in each row, the preset first.
    if mod(numel(options), 2) ~= 0
        error('moquco:invalid_argument', 'Options come in pairs of a name and a value.');
    end
    model = struct('kind', '', 'sense', '', 'constant', 0, 'fields', [], ...
                   'a', [], 'b', [], 'aeq', [], 'beq', [], 'lb', [], 'ub', [], 'worst', [], ...
                   'intcon', [], ...
                   'constraint_names', '', 'format', '', 'encoding', '', 'objectives', '', ...
                   'header', [], 'first_vertex', [], 'both_ways', '', 'problem', [], ...
                   'sheet', '', 'progress', []);
    known = [fieldnames(model).', {'start_cuts', 'start_solutions', 'resume_from', 'output'}, ...
             moquco_mex('parameters')];
    settings = cell(0, 2);
    for k = 1:2:numel(options)
        name = library_name(options{k}, known);
        value = plain(options{k + 1});
        if isfield(model, name)
            model.(name) = value;
        elseif strcmp(name, 'preset')
            settings = [{name, for_gateway(name, value)}; settings];
        else
            settings(end + 1, :) = {name, for_gateway(name, value)};
        end
    end
end

function name = library_name(given, known)
    % TimeLimit, timelimit and time_limit are one name.
    if ~ischar(given) && ~isstring(given)
        error('moquco:invalid_argument', 'The name of an option is text, not %s.', class(given));
    end
    match = strcmpi(strrep(char(given), '_', ''), strrep(known, '_', ''));
    if ~any(match)
        spelt = cellfun(@camel_case, known, 'UniformOutput', false);
        error('moquco:unknown_parameter', 'There is no option ''%s''. The options are %s.', ...
              char(given), strjoin(spelt, ', '));
    end
    name = known{match};
end

function name = camel_case(name)
    first = [1, find(name == '_') + 1];
    name(first) = upper(name(first));
    name(name == '_') = [];
end

function value = for_gateway(name, value)
    % Text, or a matrix with one cut or preference in each column.
    if ischar(value)
        return
    end
    validateattributes(value, {'numeric', 'logical'}, {'2d', 'real'}, 'moquco', camel_case(name));
    value = full(value);
    if strcmp(name, 'start_cuts')
        value = as_sides(value, 'StartCuts');
    elseif strcmp(name, 'start_solutions') || (strcmp(name, 'preferences') && ~isscalar(value))
        value = double(value.');
    elseif strcmp(name, 'target')
        value = regexprep(sprintf('%.17g,', value), ',$', '');
    elseif islogical(value) && isscalar(value)
        value = mat2str(value);
    elseif isscalar(value) && isinteger(value)
        value = sprintf('%u', value);
    elseif isscalar(value) && strcmp(name, 'time_limit') && value == Inf
        value = 'none';
    elseif isscalar(value) && value == round(value)
        value = sprintf('%.0f', value);
    elseif isscalar(value)
        value = sprintf('%.17g', value);
    else
        error('moquco:invalid_parameter', '%s takes a single value.', camel_case(name));
    end
end
