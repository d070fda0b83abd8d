using System.Runtime.CompilerServices;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Runtime;

/// <summary>Work in independent items. <c>worker</c> is below the team's size and picks scratch memory.</summary>
internal interface IJob
{
    void Run(int item, int worker);
}

/// <summary>
/// Shares a job's items between the caller and persistent workers. No item depends on the team's size, so the
/// result is the same to the bit whoever runs which item. One caller at a time; jobs do not nest.
/// </summary>
internal sealed unsafe class Team : IDisposable
{
    /// <summary>Below this many bytes touched, a few microseconds, handing work over costs more than it saves.</summary>
    public const long SharedWorkThreshold = 256 << 10;

    private readonly WorkerPool? _pool;

    public Team(int size)
    {
        Size = size;
        _pool = size > 1 ? new WorkerPool(size - 1) : null;
    }

    // The workers refer to the pool alone, so a forgotten team is collected and can stop them.
    ~Team() => _pool?.Stop();

    public int Size { get; }

    /// <summary>Runs every item. <paramref name="work"/> is the cost, as the bytes that could be read in that time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void For<TJob>(TJob job, int items, long work)
        where TJob : struct, IJob, allows ref struct
    {
        if (_pool is not null && items > 1 && work >= SharedWorkThreshold)
        {
            _pool.Run(&RunItem<TJob>, Unsafe.AsPointer(ref job), items);
            return;
        }

        for (int item = 0; item < items; item++)
        {
            job.Run(item, 0);
        }
    }

    /// <summary>Runs every item of a kernel at the machine's vector width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run<TKernel, T>(TKernel kernel, int items, long work)
        where TKernel : struct, IKernel<T>, allows ref struct
        where T : unmanaged => For(new KernelJob<TKernel, T>(kernel), items, work);

    public void Dispose()
    {
        _pool?.Dispose();
        GC.SuppressFinalize(this);
    }

    private static void RunItem<TJob>(void* job, int item, int worker)
        where TJob : struct, IJob, allows ref struct => Unsafe.AsRef<TJob>(job).Run(item, worker);

    private ref struct KernelJob<TKernel, T> : IJob
        where TKernel : struct, IKernel<T>, allows ref struct
        where T : unmanaged
    {
        private TKernel _kernel;

        public KernelJob(TKernel kernel) => _kernel = kernel;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Run(int item, int worker) => VectorWidth.Run<TKernel, T>(ref _kernel, item, worker);
    }
}
