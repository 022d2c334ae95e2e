using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Pruning;

/// <summary>A growing array of 64-bit words outside the managed heap, which is counted against a budget.</summary>
internal sealed unsafe class NativeWords(MemoryBudget memory) : IDisposable
{
    /// <summary>Positions are kept in 32 bits.</summary>
    private const long MaxWords = int.MaxValue;

    /// <summary>The least that it grows by, so that small arrays do not grow word by word.</summary>
    private const int MinGrowth = 64;

    private long capacity;

    public ulong* Start { get; private set; }

    /// <summary>Makes sure of so many words, and returns their start. What it holds is kept, but may move.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong* Reserve(long words)
    {
        if (words > capacity)
            Grow(words);
        return Start;
    }

    public void Dispose()
    {
        NativeMemory.Free(Start);
        memory.Release(capacity * sizeof(ulong));
        Start = null;
        capacity = 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(long words)
    {
        if (words > MaxWords)
            throw MemoryLimit.Exceeded("one list of the pruned sweep", MaxWords * sizeof(ulong));
        long larger = words + (words / 2) + MinGrowth;
        memory.Take((larger - capacity) * sizeof(ulong));
        Start = (ulong*)NativeMemory.Realloc(Start, (nuint)(larger * sizeof(ulong)));
        capacity = larger;
    }
}
