function matlab_checks()
    forms_of_a_matrix();
    mixed_senses();
    constraints();
    errors();
    starts_and_files();
    objects_and_progress();
    unloading();
    disp('passed');
end

function W = weights(k)
    [u, v] = ndgrid(1:9);
    W = triu(mod(7 * u * k + 3 * v.^2 + k, 11) - 5, 1);
end

function F = plain_front(values, signs)
    points = unique(values .* signs, 'rows');
    kept = arrayfun(@(i) sum(all(points >= points(i, :), 2)) == 1, 1:size(points, 1));
    F = flipud(points(kept, :)) .* signs;
end

function forms_of_a_matrix()
    A = weights(1);
    B = weights(2);
    cut = @(W, Z) sum((Z * (W + W')) .* ~Z, 2);
    every = dec2bin(0:511) == '1';
    truth = plain_front([cut(A, every), cut(B, every)], [1, 1]);
    forms = {cat(3, A, B), {A', B + B'}, {sparse(A), sparse(B + B')}, {int8(A); single(B)}};
    for form = forms
        [F, Z, info] = moquco(form{1}, 'TimeLimit', 5);
        assert(isequal(F, truth, [cut(A, Z), cut(B, Z)]) && islogical(Z));
        assert(strcmp(info.stop_reason, 'proven') && info.members == size(F, 1));
    end
    assert(isequal(moquco(A), truth(1, 1)) && moquco(sparse(3, 3)) == 0);
    assert(moquco_hypervolume([2, -1; 1, 1; -1, 2], [-2, -2]) == 11);
end

function mixed_senses()
    Q = weights(1) + 2 * weights(3)' - 3 * eye(9);
    J = weights(2);
    h = (-4:4)';
    form = @(W, X) sum((X * W) .* X, 2);
    both = @(Z) [form(Q, Z) + 1.5, form(J, 2 * Z - 1) + (2 * Z - 1) * h];
    [F, Z, info] = moquco({Q, sparse(J)}, 'Kind', {'qubo', 'ising'}, 'Sense', {'min', 'max'}, ...
                          'Constant', [1.5, 0], 'Fields', [0 * h, h]);
    assert(isequal(F, both(Z), plain_front(both(dec2bin(0:511) == '1'), [-1, 1])));
    volume = moquco_hypervolume([-1, 1] .* F, [-1, 1] .* info.reference_point);
    assert(volume > 0 && moquco_hypervolume(F, info) == volume);
    assert(moquco_hypervolume([1, 2], [3, 5], 'min') == 6);
    assert(moquco_representatives([0, 9000; 4, 5000; 9, 0], 1) == 2);
    assert(isequal(moquco_representatives(F, 999), (1:size(F, 1))'));
end

function constraints()
    W = {weights(1), 1:9};
    assert(moquco([1, 0, 4], 'Kind', 'square', 'Sense', 'min', 'Constant', -2.5) == 2.25);
    whole = {'Kind', 'qubo', 'Fields', [-4, -1], 'Sense', 'min', 'intcon', 1:2, 'lb', [-2, 0], ...
             'A', [1, 1], 'b', 7};
    [value, solution] = moquco([2, 0; 0, 0], whole{:}, 'StartSolutions', [0, 3]);
    assert(value == -8 && isequal(solution, [1, 6]));
    assert(moquco_evaluate([2, 0; 0, 0], [-1, 1], whole{:}) == 5);
    path = diag(1:199, 1);
    offering = {'Progress', @(~) moquco_offer(mod(1:200, 2)), 'Target', [19900, Inf]};
    [value, ~, info] = moquco({path, path}, 'Method', 'random', 'FlipPasses', 0, ...
                              'TimeLimit', 20, offering{:});
    assert(isequal(value, [19900, 19900]) && strcmp(info.stop_reason, 'finished'));
    assert(info.gap == 1 && isequal(size(info.outer_bound), [0, 3]));
    model = {'Kind', {'cut', 'linear'}, 'Sense', {'max', 'min'}, 'A', (1:9) / 10, 'b', 2.1, ...
             'Aeq', sparse(ones(1, 9)), 'beq', 4, 'lb', (1:9) == 2, 'Worst', [-Inf, 20]};
    every = dec2bin(0:511) == '1';
    Z = every(sum(every, 2) == 4 & every(:, 2) & every * (1:9)' <= 20, :);
    values = [sum((Z * (W{1} + W{1}')) .* ~Z, 2), Z * (1:9)'];
    assert(isequal(moquco(W, model{:}), plain_front(values, [1, -1])));
    [F, V, names] = moquco_evaluate(W, true(1, 9), model{:});
    assert(isequal([F, V], [0, 45, 2.4, 5, 0, 25]) && strcmp(names{2}, 'Aeq(1,:)'));
    before = warning('off', 'moquco:note');
    [F, Z, info] = moquco(W{1}, 'Aeq', ones(1, 9), 'beq', 10, 'ConstraintNames', {'ten'});
    warning(before);
    assert(isequal([size(F), size(Z)], [0, 1, 0, 9]) && strcmp(info.stop_reason, 'proven'));
    assert(~isempty(strfind(info.notes{1}, 'ten by 1')));
    fails('moquco:not_finite', 'vertex 2', W{1}, 'A', [1, NaN, zeros(1, 7)], 'b', 1);
end

function fails(identifier, words, varargin)
    try
        moquco(varargin{:});
    catch failure
        assert(isempty(identifier) || strcmp(failure.identifier, identifier), failure.identifier);
        assert(~isempty(strfind(failure.message, words)), failure.message);
        return
    end
    error('No error with "%s".', words);
end

function errors()
    W = weights(1);
    broken = W;
    broken(2, 5) = NaN;
    fails('moquco:not_finite', 'entry (2, 5) is NaN', broken);
    fails('moquco:invalid_argument', 'entry (1, 2) is 1.0 but entry (2, 1) is 3.0', [0, 1; 3, 0]);
    fails('moquco:unknown_parameter', 'TimeLimit', W, 'Timeout', 1);
    fails('moquco:invalid_parameter', 'pga', W, 'Method', 'best');
    fails('moquco:invalid_parameter', 'seed', W, 'Seed', int8(-1));
    fails('moquco:invalid_argument', 'needs a Sense', W, 'Kind', 'qubo');
    fails('moquco:invalid_argument', 'pairs', W, 'Seed');
    fails('moquco:invalid_argument', '9 vertices', W, 'StartCuts', [0, 1]);
    fails('moquco:io', 'absent.csv', 'absent.csv');
    fails('moquco:io', 'Output cannot be written', W, 'Output', 'absent/front.csv');
    fails('moquco:io', 'Output cannot be written', W, 'Output', 'front.docx');
    fails('moquco:no_layers', 'no matrix', {});
    fails('', 'matrix 2', {W, eye(2)});
    fails('', 'real', W * 1i);
end

function starts_and_files()
    W = {weights(1), weights(2)};
    saved = [tempname(), '.moq'];
    [F, Z] = moquco(W, 'Output', saved, 'Seed', intmax('uint64'), 'Normalize', false);
    idle = {'Preferences', 0, 'flip_passes', 0, 'preset', 'paper'};
    assert(isempty(moquco(W, idle{:})));
    assert(isequal(F, moquco(W, idle{:}, 'StartCuts', Z), moquco(W, idle{:}, 'ResumeFrom', saved)));
    [~, ~, info] = moquco(W, 'Preferences', [1, 0; 0, 1; 1, 1], 'TimeLimit', Inf, 'Seed', 2^60);
    assert(info.preferences == 3);
    delete(saved);

    table = [tempname(), '.csv'];
    file = fopen(table, 'w');
    fprintf(file, 'source,target,flow,cost\nb,a,2,3\n');
    fclose(file);
    [F, ~, info] = moquco(table, 'Sense', {'max', 'min'});
    assert(isequal(F, [2, 3; 0, 0]));
    assert(isequal([info.names, info.labels], {'flow', 'cost', 'a', 'b'}));
    F = moquco(table, 'Objectives', {'cost'});
    assert(isequal(F, 3));
    delete(table);
    edges = struct('source', {{'b'; 'b'; 'a'}}, 'target', {{'a'; 'c'; 'a'}}, 'gain', [2; -1; -3.5]);
    lastwarn('');
    evalc('F = moquco(edges);');
    assert(F == 2 && ~isempty(regexp(lastwarn(), 'diagonal.*\(''kind''\)$', 'once')));
    assert(moquco(edges, 'Kind', 'qubo', 'Sense', 'min') == -3.5);
    assert(moquco_evaluate(edges, [1, 1, -1], 'Kind', 'qubo', 'Sense', 'min') == -1.5);
end

function objects_and_progress()
    addpath(fullfile(fileparts(mfilename('fullpath')), 'stand_ins'));
    A = weights(1) + weights(1)';
    B = weights(2) + weights(2)';
    F = moquco({A, B});
    assert(isequal(moquco({gpuArray(A), B}, 'Seed', gpuArray(1)), F));
    names = num2cell('abcdefghi');
    order = [3, 1, 2, 9:-1:4];
    [same, ~, info] = moquco({graph(A, names), graph(B(order, order), names(order))});
    assert(isequal(same, F) && isequal(info.labels, names));
    fails('moquco:invalid_argument', 'other nodes', {graph(A, names), graph(B, upper(names))});

    city = native2unicode(uint8([90, 195, 188, 114, 105, 99, 104]), 'UTF-8');
    [~, ~, info] = moquco({graph(A, [{city}, names(2:end)])});
    assert(strcmp(info.labels{1}, city));
    fails('moquco:io', city, city);

    nested = @(~) assert(isequal(moquco({A, B}), F) && size(moquco_resume(0), 2) == 1);
    [~, ~, info] = moquco({A}, 'Method', 'sb', 'TimeLimit', 0.5, 'Progress', nested);
    assert(numel(info.names) == 1);

    stop = @(figures) error('checks:stop', 'after %g s', figures.seconds);
    fails('checks:stop', 'after', {A, B}, 'Method', 'sb', 'TimeLimit', 600, 'Progress', stop);
    assert(isequal(size(moquco_resume(0), 2), 2));
end

function unloading()
    threads = @() numel(dir('/proc/self/task'));
    W = {weights(1), weights(2)};
    options = {'Method', 'sb', 'Preferences', 500, 'Threads', 4};
    first = moquco(W, options{:});
    before = threads();
    for round = 1:20
        clear('mex');
        clear('functions');
        assert(isequal(moquco(W, options{:}), first));
    end
    assert(threads() <= before);
end
