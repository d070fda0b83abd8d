using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Qmr.Fast.Runtime;

/// <summary>
/// Threads that claim items from a counter, spin briefly when it runs out, and then sleep. The caller claims items
/// too, so it never waits for a worker to wake.
/// </summary>
internal sealed unsafe class WorkerPool : IDisposable
{
    // Long enough to bridge the serial stretches of a solve.
    private const double SpinSeconds = 500e-6;
    private const int SpinsPerYield = 256;

    private readonly Thread[] _threads;
    private readonly AutoResetEvent[] _alarms;
    private readonly int[] _asleep;

    // Valid from a successful claim until that item is counted as finished.
    private delegate*<void*, int, int, void> _run;
    private void* _job;
    private int _items;

    private int _unclaimed;
    private int _unfinished;
    private Exception? _failure;
    private volatile bool _stopped;

    public WorkerPool(int workers)
    {
        _threads = new Thread[workers];
        _alarms = new AutoResetEvent[workers];
        _asleep = new int[workers];
        for (int i = 0; i < workers; i++)
        {
            int index = i;
            _alarms[i] = new AutoResetEvent(false);
            _threads[i] = new Thread(() => Work(index)) { IsBackground = true, Name = "Qmr.Fast worker" };
            _threads[i].UnsafeStart();
        }
    }

    public void Run(delegate*<void*, int, int, void> run, void* job, int items)
    {
        _run = run;
        _job = job;
        _items = items;
        _unfinished = items;
        Interlocked.Exchange(ref _unclaimed, items);
        for (int i = 0; i < Math.Min(_asleep.Length, items - 1); i++)
        {
            if (Volatile.Read(ref _asleep[i]) != 0 && Interlocked.Exchange(ref _asleep[i], 0) != 0)
            {
                _alarms[i].Set();
            }
        }

        Drain(worker: 0);
        for (int spins = 1; Volatile.Read(ref _unfinished) != 0; spins++)
        {
            Pause(spins);
        }

        if (_failure is { } failure)
        {
            _failure = null;
            ExceptionDispatchInfo.Throw(failure);
        }
    }

    /// <summary>Tells the workers to end, without waiting for them.</summary>
    public void Stop()
    {
        _stopped = true;
        foreach (AutoResetEvent alarm in _alarms)
        {
            alarm.Set();
        }
    }

    public void Dispose()
    {
        if (_stopped)
        {
            return;
        }

        Stop();
        for (int i = 0; i < _threads.Length; i++)
        {
            _threads[i].Join();
            _alarms[i].Dispose();
        }
    }

    private static void Pause(int spins)
    {
        if (spins % SpinsPerYield == 0)
        {
            Thread.Yield();
        }
        else
        {
            Thread.SpinWait(1);
        }
    }

    private void Work(int index)
    {
        while (!_stopped)
        {
            Drain(index + 1);
            if (!SpinForWork())
            {
                // Announce sleep, then look again: either this thread sees the job or the caller sees the flag.
                Interlocked.Exchange(ref _asleep[index], 1);
                if (Volatile.Read(ref _unclaimed) == 0 && !_stopped)
                {
                    _alarms[index].WaitOne();
                }
            }
        }
    }

    private bool SpinForWork()
    {
        long start = Stopwatch.GetTimestamp();
        for (int spins = 1; Volatile.Read(ref _unclaimed) == 0; spins++)
        {
            Pause(spins);
            if (spins % SpinsPerYield == 0 && (_stopped || Stopwatch.GetElapsedTime(start).TotalSeconds > SpinSeconds))
            {
                return false;
            }
        }

        return true;
    }

    private void Drain(int worker)
    {
        int finished = 0;
        while (Volatile.Read(ref _unclaimed) is > 0 and int left)
        {
            if (Interlocked.CompareExchange(ref _unclaimed, left - 1, left) != left)
            {
                continue;
            }

            finished++;
            try
            {
                _run(_job, _items - left, worker);
            }
            catch (Exception e)
            {
                _failure = e;
            }
        }

        if (finished > 0)
        {
            Interlocked.Add(ref _unfinished, -finished);
        }
    }
}
