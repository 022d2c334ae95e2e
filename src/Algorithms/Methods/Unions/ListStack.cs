using System.Runtime.CompilerServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Unions;

/// <summary>A reusable list for each depth of a recursion.</summary>
/// <param name="memory">The most bytes for all lists together.</param>
internal sealed class ListStack<T>(long memory)
    where T : unmanaged
{
    private readonly List<T[]> lists = [];
    private long bytes;

    /// <summary>The first items of a depth's list. Asking for more than before may lose its contents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<T> At(int depth, int length)
    {
        while (depth >= lists.Count)
            lists.Add([]);
        if (lists[depth].Length < length)
        {
            int capacity = length + (length / 2);
            bytes += (long)(capacity - lists[depth].Length) * Unsafe.SizeOf<T>();
            if (bytes > memory)
                throw MemoryLimit.Exceeded("the union of the vectors", memory);
            lists[depth] = new T[capacity];
        }
        return lists[depth].AsSpan(0, length);
    }
}
