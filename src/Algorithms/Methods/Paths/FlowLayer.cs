using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Flowrel.Methods.Paths;

/// <summary>The states of a <see cref="FlowSweep"/> between two links, each with the number of partial flows that lead to it.</summary>
/// <remarks>
/// An entry is a key and then a count, both in 64-bit words. All counts get another word when one of them needs it. An
/// open-addressing table with two buckets for each entry finds a key: a bucket holds 1 more than a state's number, or 0 if it is empty.
/// </remarks>
/// <param name="reserve">Told of every change in the bytes held, before it is made. It throws if they are too many.</param>
internal sealed unsafe class FlowLayer(int keyWords, Action<long> reserve) : IDisposable
{
    /// <summary>The least capacity, which spares the first layers a run of tiny growths.</summary>
    private const int MinCapacity = 8;

    /// <summary>At this capacity the number of buckets would overflow an <see cref="int"/>.</summary>
    private const int CapacityLimit = 1 << 30;

    /// <summary>Two odd multipliers with well-mixed bits: the first takes in each word of a key, and the second ends the hash.</summary>
    private const ulong WordMultiplier = 0x9E3779B97F4A7C15, FinalMultiplier = 0xD6E8FEB86659FD93;

    private ulong* entries;
    private int* buckets;
    private long entryBytes, bucketBytes;
    private int capacity, hashShift;

    public int Count { get; private set; }

    /// <summary>The length of each count.</summary>
    public int CountWords { get; private set; }

    /// <summary>The entry of a state.</summary>
    public ulong* this[int state] => entries + ((long)state * (keyWords + CountWords));

    /// <summary>The number of partial flows that lead to a state.</summary>
    public BigInteger Flows(int state) =>
        new(new ReadOnlySpan<byte>(this[state] + keyWords, CountWords * sizeof(ulong)), isUnsigned: true);

    /// <summary>Empties the layer, and makes room for the expected number of states.</summary>
    public void Reset(int expected, int countWords)
    {
        Count = 0;
        CountWords = countWords;
        Resize(Math.Max(MinCapacity, (int)BitOperations.RoundUpToPowerOf2((uint)expected)));
    }

    /// <summary>Adds a count, of no more words than this layer's, to the state with that key. Returns the state's number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(ulong* key, ulong* count, int countWords)
    {
        if (Count == capacity)
            Resize(2 * capacity);
        int bucket = FirstBucket(key), state;
        ulong* entry;
        while (true)
        {
            state = buckets[bucket] - 1;
            if (state < 0)
            {
                state = Count;
                entry = this[state];
                Count++;
                buckets[bucket] = state + 1;
                for (int word = 0; word < keyWords; word++)
                    entry[word] = key[word];
                for (int word = 0; word < CountWords; word++)
                    entry[keyWords + word] = word < countWords ? count[word] : 0;
                return state;
            }
            entry = this[state];
            ulong differs = 0;
            for (int word = 0; word < keyWords; word++)
                differs |= entry[word] ^ key[word];
            if (differs == 0)
                break;
            bucket = (bucket + 1) & ((2 * capacity) - 1);
        }

        ulong carry = 0;
        for (int word = 0; word < CountWords; word++)
        {
            ulong added = (word < countWords ? count[word] : 0) + carry;
            ulong sum = entry[keyWords + word] + added;
            entry[keyWords + word] = sum;
            carry = added < carry | sum < added ? 1u : 0u;
        }
        if (carry != 0)
            WidenCounts(state);
        return state;
    }

    public void Dispose()
    {
        NativeMemory.Free(entries);
        NativeMemory.Free(buckets);
        entries = null;
        buckets = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstBucket(ulong* key)
    {
        ulong hash = 0;
        for (int word = 0; word < keyWords; word++)
        {
            hash = (hash ^ key[word]) * WordMultiplier;
            hash ^= hash >> 32;
        }
        return (int)((hash * FinalMultiplier) >> hashShift);
    }

    private void Resize(int states)
    {
        if (states >= CapacityLimit)
            reserve(FlowSweep.BeyondAnyMemory);
        capacity = states;
        hashShift = 63 - BitOperations.Log2((uint)states);
        entries = (ulong*)EnsureBytes(entries, ref entryBytes, (long)capacity * (keyWords + CountWords) * sizeof(ulong));
        buckets = (int*)EnsureBytes(buckets, ref bucketBytes, 2L * capacity * sizeof(int));
        NativeMemory.Clear(buckets, (nuint)(2L * capacity * sizeof(int)));
        for (int state = 0; state < Count; state++)
        {
            int bucket = FirstBucket(this[state]);
            while (buckets[bucket] != 0)
                bucket = (bucket + 1) & ((2 * capacity) - 1);
            buckets[bucket] = state + 1;
        }
    }

    /// <summary>Gives every count another word, which is 1 for the state whose count overflowed and 0 for the others.</summary>
    private void WidenCounts(int overflowed)
    {
        int words = keyWords + CountWords;
        CountWords++;
        entries = (ulong*)EnsureBytes(entries, ref entryBytes, (long)capacity * (words + 1) * sizeof(ulong));
        for (int state = Count - 1; state >= 0; state--)
        {
            new Span<ulong>(entries + ((long)state * words), words).CopyTo(new Span<ulong>(this[state], words));
            this[state][words] = state == overflowed ? 1u : 0u;
        }
    }

    /// <summary>Enlarges a block if it is smaller than needed, and returns its address. Its contents are kept.</summary>
    private void* EnsureBytes(void* block, ref long bytes, long needed)
    {
        if (needed <= bytes)
            return block;
        reserve(needed - bytes);
        bytes = needed;
        return NativeMemory.Realloc(block, (nuint)needed);
    }
}
