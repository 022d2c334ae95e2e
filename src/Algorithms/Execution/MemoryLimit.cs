using static System.FormattableString;

namespace Flowrel.Execution;

internal static class MemoryLimit
{
    /// <summary>The bytes to work in: what was asked for, but never so much that the process would be killed for it.</summary>
    public static long Resolve(long? asked)
    {
        // In a container this is already three quarters of its limit, which the runtime keeps as the heap's own.
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return asked is { } bytes ? Math.Min(bytes, available / 10 * 9) : available / 4 * 3;
    }

    /// <summary>A size as people write it.</summary>
    public static string Describe(double bytes) => bytes switch
    {
        >= 1L << 30 => Invariant($"{bytes / (1L << 30):0.#} GB"),
        >= 1L << 20 => Invariant($"{bytes / (1L << 20):0.#} MB"),
        _ => Invariant($"{bytes / 1024:0.#} kB"),
    };

    /// <summary>The error for something, named as the subject of a sentence, that outgrew the limit.</summary>
    public static LimitException Exceeded(string what, long limit) =>
        new($"{what} needs more than {Describe(limit)} of memory. Allow more --memory, or try `flowrel bounds` or `flowrel estimate`.");
}
