using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Unions;

/// <summary>A reusable list for each depth of a recursion.</summary>
internal sealed class ListStack<T>(long memory)
    where T : unmanaged
{
    private readonly List<T[]> lists = [];
    private long bytes;

    /// <summary>The start of a depth's list. Asking for more than before may lose its contents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<T> At(int depth, int length)
    {
        while (depth >= lists.Count)
            lists.Add([]);
        if (lists[depth].Length < length)
        {
            int room = length + (length / 2);
            bytes += (long)(room - lists[depth].Length) * Unsafe.SizeOf<T>();
            lists[depth] = bytes <= memory ? new T[room] : throw MemoryLimit.Exceeded("the union of the vectors", memory);
        }
        return lists[depth].AsSpan(0, length);
    }
}
