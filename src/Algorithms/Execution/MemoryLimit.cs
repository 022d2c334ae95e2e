using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>How much memory an analysis may use, and how to tell a user that it needs more.</summary>
internal static class MemoryLimit
{
    /// <summary>By default, an analysis leaves a quarter of the memory to the runtime and to other programs.</summary>
    private const int DefaultQuarters = 3;

    /// <summary>Whatever is asked for, it leaves a tenth.</summary>
    private const int MaxTenths = 9;

    /// <summary>Garbage is collected once the heap has grown by this part of the limit, or by the least amount if that is more.</summary>
    private const long GarbageDivisor = 8, MinGarbageBytes = 16 << 20;

    /// <summary>The size of the managed heap after the last collection that was forced, or the least since.</summary>
    private static long heapAfterCollection;

    /// <summary>The bytes to work in: what was asked for, but never so much that the process would be killed for it.</summary>
    public static long Resolve(long? asked)
    {
        // In a container this is already three quarters of its limit, which the runtime keeps as the heap's own.
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return asked is { } bytes ? Math.Min(bytes, available / 10 * MaxTenths) : available / 4 * DefaultQuarters;
    }

    /// <summary>Frees garbage if it may have become a large part of a limit, of which the runtime knows nothing.</summary>
    public static void CollectGarbageFor(long limit)
    {
        long heap = GC.GetTotalMemory(forceFullCollection: false);
        if (heap - Volatile.Read(ref heapAfterCollection) > Math.Max(MinGarbageBytes, limit / GarbageDivisor))
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            Volatile.Write(ref heapAfterCollection, GC.GetTotalMemory(forceFullCollection: false));
        }
        else if (heap < Volatile.Read(ref heapAfterCollection))
        {
            Volatile.Write(ref heapAfterCollection, heap);
        }
    }

    /// <summary>A size as people write it.</summary>
    public static string Describe(double bytes) => bytes switch
    {
        >= 1L << 30 => Invariant($"{bytes / (1L << 30):0.#} GB"),
        >= 1L << 20 => Invariant($"{bytes / (1L << 20):0.#} MB"),
        _ => Invariant($"{bytes / 1024:0.#} kB"),
    };

    /// <summary>Whether the message of a <see cref="LimitException"/>, which is all that a round keeps of it, blames the memory.</summary>
    public static bool IsCauseOf(string message) => message.Contains("B of memory", StringComparison.Ordinal);

    /// <summary>The error for something that outgrew the limit.</summary>
    /// <param name="what">Its name, as the subject of a sentence.</param>
    public static LimitException Exceeded(string what, long limit) =>
        new($"{what} needs more than {Describe(limit)} of memory. Allow more --memory, or try `flowrel bounds` or `flowrel estimate`.");
}
