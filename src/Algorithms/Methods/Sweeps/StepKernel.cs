using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Flowrel.Graphs;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>Turns the tables before a link into those after it. One kernel serves a whole sweep, a step at a time.</summary>
/// <remarks>
/// A stored table is a record of 64-bit words: its mass, then its key. The key is the entries themselves or, where they are
/// bytes, only the bit planes that the ceiling needs. A table is at least 64 bytes, repeating itself if it has fewer entries, so
/// that keys are the same for every width of register. With <see cref="NodeFailureBits"/>, a last word says which nodes are down.
/// </remarks>
internal abstract unsafe class StepKernel : IDisposable
{
    /// <summary>In a diagram's successors: the same node as for the next higher state.</summary>
    public const int SameAsAbove = -1;

    /// <summary>In a diagram's layer, the node of the first table. Those before it are the two outcomes.</summary>
    public const int FirstTableNode = 2;

    /// <summary>The size of the widest register, which every table fills.</summary>
    protected const int MinTableBytes = 64;

    /// <summary>The widest registers whose bytes this machine can shuffle in hardware.</summary>
    public static LaneWidth Fastest
    {
        get
        {
            if (Vector512.IsHardwareAccelerated && Avx512Vbmi.IsSupported)
                return LaneWidth.Bits512;
            if (Vector256.IsHardwareAccelerated)
                return LaneWidth.Bits256;
            return Vector128.IsHardwareAccelerated ? LaneWidth.Bits128 : LaneWidth.Plain;
        }
    }

    /// <summary>The working memory that one thread needs for the step that was last prepared.</summary>
    public abstract int ScratchBytes { get; }

    public static StepKernel For(SweepPlan plan, LaneWidth width) => EntryBytes(plan.Ceiling) switch
    {
        1 => For<byte>(plan, width),
        2 => For<ushort>(plan, width),
        4 => For<uint>(plan, width),
        _ => For<ulong>(plan, width),
    };

    /// <summary>The size of a table while it is worked on.</summary>
    public static int TableBytes(int width, long ceiling) => Math.Max(MinTableBytes, EntryBytes(ceiling) << width);

    /// <summary>The size of a stored table's entries. One bit plane of 64 bytes fills a word.</summary>
    public static int KeyWords(int width, long ceiling) => TableBytes(width, ceiling) / 64 * Planes(ceiling);

    /// <summary>An entry of a stored table.</summary>
    public static long Entry(ulong* key, int width, long ceiling, int entry)
    {
        long value = 0;
        int bytes = EntryBytes(ceiling), planes = Planes(ceiling), words = KeyWords(width, ceiling);
        if (bytes > 1)
        {
            Buffer.MemoryCopy((byte*)key + (entry * bytes), &value, sizeof(long), bytes);
            return value;
        }
        for (int plane = 0; plane < planes; plane++)
            value |= (long)((key[(plane * words / planes) + (entry >> 6)] >> entry) & 1) << plane;
        return value;
    }

    /// <summary>Sets the kernel up for a step. Any number of threads may then expand tables at once.</summary>
    public abstract void Prepare(SweepStep step);

    /// <summary>Writes the tables that follow from a run of stored ones.</summary>
    /// <param name="decided">For each level, a sum that gains the mass of the tables whose flow is sure to round down to it.</param>
    /// <param name="successors">
    /// Null, unless a diagram is kept. Then a decided table's node goes here, and a written table holds, in place of its mass, the
    /// position here where its node is to go.
    /// </param>
    /// <returns>How many tables were written.</returns>
    public abstract int Expand(TableRun tables, ulong* output, byte* scratch, CompensatedSum* decided, int* successors);

    public abstract void Dispose();

    /// <summary>The narrowest lane that holds twice the ceiling, so that no addition overflows before its minimum is taken.</summary>
    protected static int EntryBytes(long ceiling) => ceiling switch
    {
        <= sbyte.MaxValue => sizeof(byte),
        <= short.MaxValue => sizeof(ushort),
        <= int.MaxValue => sizeof(uint),
        _ => sizeof(ulong),
    };

    /// <summary>How many bits of each byte of a table are stored: all, unless the entries are bytes.</summary>
    protected static int Planes(long ceiling) => EntryBytes(ceiling) == 1 ? BitOperations.Log2((ulong)ceiling) + 1 : 8;

    private static StepKernel For<T>(SweepPlan plan, LaneWidth width)
        where T : unmanaged, IBinaryInteger<T> => width switch
        {
            LaneWidth.Bits512 => new VectorKernel<Lanes512<T>, T>(plan),
            LaneWidth.Bits256 => new VectorKernel<Lanes256<T>, T>(plan),
            LaneWidth.Bits128 => new VectorKernel<Lanes128<T>, T>(plan),
            _ => new VectorKernel<PlainLanes<T>, T>(plan),
        };
}
