// A new user's first program. Being a fresh process, it also shows that the very first solve allocates nothing.
using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.IO;

using Problem problem = Problem.Load(args[0]);
using var solver = new QmrSolver(problem.Measurements);
double[] real = new double[problem.Measurements.Dimension];
var complex = new Complex[real.Length];
bool isReal = problem.Measurements.Field == Field.Real;
ReadOnlySpan<double> b = problem.GetB();

long before = GC.GetAllocatedBytesForCurrentThread();
SolveResult result = isReal ? solver.Solve(b, real) : solver.Solve(b, complex);
long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

double error = Signal.RelativeError(problem.GetTruth(), isReal ? [.. real.Select(v => (Complex)v)] : complex);
Console.WriteLine($"{result.Status}, relative error {error:0.0e0}, {allocated} bytes allocated");
return result.Status == SolveStatus.Converged && error < 1e-2 && allocated == 0 ? 0 : 1;
