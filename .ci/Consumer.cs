// A new user's first program. It also shows that the very first solve allocates nothing.
using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.IO;

using Problem problem = Problem.Load(args[0]);
using var solver = new QmrSolver(problem.Measurements);
double[] real = new double[problem.Measurements.Dimension];
var complex = new Complex[real.Length];
bool isReal = problem.Measurements.Field == Field.Real;

long before = GC.GetAllocatedBytesForCurrentThread();
SolveResult result = isReal ? solver.Solve(problem.GetB(), real) : solver.Solve(problem.GetB(), complex);
long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

double error = Signal.RelativeError(problem.GetTruth(), isReal ? [.. real.Select(v => (Complex)v)] : complex);
Console.WriteLine($"{result.Status}, relative error {error:0.0e0}, {allocated} bytes allocated");
return result.Status == SolveStatus.Converged && error < 1e-2 && allocated == 0 ? 0 : 1;
