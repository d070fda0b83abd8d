using System.Numerics;

namespace Qmr.Fast.IO.Tests.Problems;

/// <summary>
/// One complex problem, saved by real NumPy, SciPy and Octave in every format and axis order, gives one x.
/// </summary>
public sealed class CrossFormatTests : ProblemTestBase
{
    private const string MakeProblem = """
        import os, numpy as np, scipy.io as sio, scipy.sparse as sp
        rng = np.random.default_rng(7)
        M = rng.normal(size=(n, p, p)) + 1j * rng.normal(size=(n, p, p))
        A = M + M.conj().transpose(0, 2, 1)
        x = rng.normal(size=p) + 1j * rng.normal(size=p)
        complex_b = np.einsum('j,ijk,k->i', x.conj(), A, x)
        b = complex_b.real
        last = A.transpose(1, 2, 0)
        by_row, by_column = A.reshape(n, -1), A.transpose(0, 2, 1).reshape(n, -1)
        np.savez('reference.npz', A=A, b=b, x=x)
        np.savetxt('b.txt', b)
        np.savetxt('parts.txt', np.c_[last.real.ravel('F'), last.imag.ravel('F')])
        os.mkdir('saved')
        os.chdir('saved')

        """;

    private const string SaveFromPython = """
        for name, a in dict(first=A, last=last, rows=by_row, columns=by_row.T).items():
            np.save(f'{name}-c.npy', np.ascontiguousarray(a))
            np.save(f'{name}-fortran.npy', np.asfortranarray(a))
            np.save(f'{name}-big-endian.npy', a.astype('>c16'))
            np.savez(f'{name}.npz', A=a, b=b)
            np.savez_compressed(f'{name}-compressed.npz', a=a, B=complex_b[:, None], note='unrelated')
        for form in (sp.csr_matrix, sp.csc_matrix, sp.coo_matrix):
            sp.save_npz(f'{form.__name__}.npz', form(by_row))
        sio.mmwrite('array.mtx', by_row, precision=17)
        sio.mmwrite('coordinate.mtx', sp.coo_matrix(by_row), precision=17)
        np.savetxt('table.csv', by_row, delimiter=',')
        np.savetxt('table.txt', by_row)
        cells, sparse_cells = np.empty(n, object), np.empty(n, object)
        for i in range(n):
            cells[i], sparse_cells[i] = A[i], sp.csc_matrix(A[i])
        for name, a in dict(first=A, last=last, rows=by_column, columns=by_column.T, sparse=sp.csc_matrix(by_column),
                            cells=cells, sparse_cells=sparse_cells).items():
            sio.savemat(f'{name}.mat', dict(A=a, b=b))
            sio.savemat(f'{name}-struct.mat', dict(s=dict(A=a, b=b)), do_compression=True, oned_as='column')
        sio.savemat('v4.mat', dict(A=by_column, b=b), format='4')
        """;

    private const string SaveFromOctave = """
        parts = load('parts.txt'); b = load('b.txt'); cd saved;
        last = reshape(complex(parts(:, 1), parts(:, 2)), p, p, n);
        forms.last = last;
        forms.first = permute(last, [3 1 2]);
        forms.columns = reshape(last, p * p, n);
        forms.rows = forms.columns.';
        forms.sparse = sparse(forms.rows);
        forms.cells = squeeze(num2cell(last, [1 2]));
        forms.sparse_cells = cellfun(@sparse, forms.cells', 'UniformOutput', false);
        unrelated = 'text';
        for [A, name] = forms
          s.A = A; s.b = b';
          for format = {'-v6', '-v7', '-text'}
            save(format{1}, [name format{1} '.mat'], 'unrelated', 'A', 'b');
            save(format{1}, [name format{1} '-struct.mat'], 's', 'unrelated');
          end
        end
        A = forms.rows; save('-v4', 'v4.mat', 'A', 'b');
        """;

    public static TheoryData<int, int> Sizes => new() { { 20, 4 }, { 16, 4 }, { 4, 4 }, { 6, 2 } };

    [Theory]
    [MemberData(nameof(Sizes))]
    public void NumPyAndSciPy(int n, int p)
    {
        ExternalProgram.Python($"n, p = {n}, {p}\n{MakeProblem}{SaveFromPython}", Folder.Root);
        AssertOneX(n, p, files: 42);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Octave(int n, int p)
    {
        ExternalProgram.Python($"n, p = {n}, {p}\n{MakeProblem}", Folder.Root);
        ExternalProgram.Octave($"n = {n}; p = {p};\n{SaveFromOctave}", Folder.Root);
        AssertOneX(n, p, files: 43);
    }

    [Fact]
    public void CellsOfFactorsMayDifferInHeightTypeAndStorage()
    {
        const string Script = """
            randn('seed', 1); x = randn(3, 1) + 1i * randn(3, 1); x_true = x;
            for i = 1:20
              A{i} = randn(1 + mod(i, 3), 3) + 1i * mod(i, 2) * randn(1 + mod(i, 3), 3);
              b(i) = norm(A{i} * x) ^ 2;
            end
            save -v7 full.mat A b x_true;
            A{4} = sparse(A{4}); save -v7 mixed.mat A b x_true;
            """;
        ExternalProgram.Octave(Script, Folder.Root);

        AssertRefused(Folder["full.mat"], new(), "A{2}", "3×3 but A{1} is 2×3");
        Assert.All(["full.mat", "mixed.mat"], file =>
        {
            using Problem problem = Problem.Load(Folder[file], new() { Kind = MeasurementKind.Factors });
            using var solver = new QmrSolver(problem.Measurements);
            var x = new Complex[3];
            solver.Solve(problem.B, x);
            Assert.InRange(Signal.RelativeError(problem.GetTruth(), x), 0, 1e-9);
        });
    }

    private void AssertOneX(int n, int p, int files)
    {
        using DataFile reference = DataFile.Open(Folder["reference.npz"]);
        Complex[] truth = reference.Get("x").ReadComplex();
        string[] paths = Directory.GetFiles(Folder["saved"]);
        Assert.Equal(files, paths.Length);
        Assert.All(paths, path =>
        {
            bool holdsB =
                Path.GetExtension(path) is ".mat" or ".npz" && !path.EndsWith("_matrix.npz", StringComparison.Ordinal);
            using Problem problem = Problem.Load(path, new() { B = holdsB ? null : Folder["b.txt"] });
            Assert.Equal((n, p), (problem.Measurements.Count, problem.Measurements.Dimension));
            Assert.Empty(problem.Warnings);

            // With n = p many x fit, so the true one must be found to fit as it is.
            using var solver = new QmrSolver(problem.Measurements);
            Complex[] x = n == p ? [.. truth] : new Complex[p];
            SolveResult result = n == p ? solver.Refine(problem.B, x) : solver.Solve(problem.B, x);
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(Signal.RelativeError(truth, x), 0, n == p ? 1e-6 : 1e-9);
        });
    }
}
