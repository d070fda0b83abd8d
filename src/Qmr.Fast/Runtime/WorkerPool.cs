using System.Diagnostics;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace Qmr.Fast.Runtime;

/// <summary>
/// Threads that each work through their own run of a job's items, then take what others have not reached, spin
/// briefly, and sleep. The caller works too, and never waits for a worker to wake.
/// </summary>
internal sealed unsafe class WorkerPool : IDisposable
{
    // Long enough to bridge the serial stretches of a solve.
    private const double SpinSeconds = 500e-6;
    private const int SpinsPerYield = 256;
    private const int OwnersLastItems = 2;

    private readonly Thread[] _threads;
    private readonly AutoResetEvent[] _alarms;
    private readonly Mailbox[] _mailboxes;
    private Exception? _failure;
    private volatile bool _stopped;

    public WorkerPool(int workers)
    {
        _threads = new Thread[workers];
        _alarms = new AutoResetEvent[workers];
        _mailboxes = new Mailbox[workers + 1];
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
        for (int thread = _mailboxes.Length - 1; thread >= 0; thread--)
        {
            ref Mailbox box = ref _mailboxes[thread];
            long first = (long)items * thread / _mailboxes.Length, end = (long)items * (thread + 1) / _mailboxes.Length;
            box.Run = run;
            box.Job = job;
            (box.First, box.Unfinished) = ((int)first, (int)(end - first));
            Interlocked.Exchange(ref box.Unclaimed, (end << 32) | first);
            if (end > first && Volatile.Read(ref box.IsAsleep) != 0 && Interlocked.Exchange(ref box.IsAsleep, 0) != 0)
            {
                _alarms[thread - 1].Set();
            }
        }

        Drain(worker: 0);
        foreach (ref Mailbox box in _mailboxes.AsSpan())
        {
            for (int spins = 1; Volatile.Read(ref box.Unfinished) != 0; spins++)
            {
                Pause(spins);
            }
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
        ref Mailbox box = ref _mailboxes[index + 1];
        while (!_stopped)
        {
            if (SpinForWork(ref box))
            {
                Drain(index + 1);
                continue;
            }

            // Announce sleep, then look again: either this thread sees the job or the caller sees the flag.
            Interlocked.Exchange(ref box.IsAsleep, 1);
            if (!box.HasWork && !_stopped)
            {
                _alarms[index].WaitOne();
            }
        }
    }

    private bool SpinForWork(ref Mailbox box)
    {
        long start = Stopwatch.GetTimestamp();
        for (int spins = 1; !box.HasWork; spins++)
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
        for (int k = 0; k < _mailboxes.Length; k++)
        {
            ref Mailbox box = ref _mailboxes[(worker + k) % _mailboxes.Length];
            int finished = 0;
            for (; box.TryClaim(fromFront: k == 0, out int item); finished++)
            {
                try
                {
                    box.Run(box.Job, item, worker);
                }
                catch (Exception e)
                {
                    _failure = e;
                }
            }

            if (finished > 0)
            {
                Interlocked.Add(ref box.Unfinished, -finished);
            }
        }
    }

    // One thread's share, clear of its neighbours' cache lines. The job is valid from a claim until it is counted.
    [StructLayout(LayoutKind.Explicit, Size = 192)]
    private struct Mailbox
    {
        [FieldOffset(64)]
        public delegate*<void*, int, int, void> Run;

        [FieldOffset(72)]
        public void* Job;

        /// <summary>The end of the unclaimed items in the upper half, and the first in the lower.</summary>
        [FieldOffset(80)]
        public long Unclaimed;

        [FieldOffset(88)]
        public int Unfinished;

        [FieldOffset(92)]
        public int IsAsleep;

        [FieldOffset(96)]
        public int First;

        public bool HasWork => Volatile.Read(ref Unclaimed) is long range && (int)range < (int)(range >> 32);

        public bool TryClaim(bool fromFront, out int item)
        {
            while (Volatile.Read(ref Unclaimed) is long range && (int)range < (int)(range >> 32))
            {
                // An owner at work finishes its last items sooner than their data could move to another core.
                if (!fromFront && (int)range != First && (int)(range >> 32) - (int)range <= OwnersLastItems)
                {
                    break;
                }

                item = fromFront ? (int)range : (int)(range >> 32) - 1;
                if (Interlocked.CompareExchange(ref Unclaimed, fromFront ? range + 1 : range - (1L << 32), range) == range)
                {
                    return true;
                }
            }

            item = 0;
            return false;
        }
    }
}
