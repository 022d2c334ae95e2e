using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Flowrel.Methods.Paths;

/// <summary>The states of a <see cref="FlowSweep"/> between two links, each with the number of partial flows that lead to it.</summary>
/// <remarks>An entry is a key and then a count, both in 64-bit words. All counts get another word when one of them needs it.</remarks>
/// <param name="reserve">Told of every change in the bytes held, before it is made. It throws if they are too many.</param>
internal sealed unsafe class FlowLayer(int keyWords, Action<long> reserve) : IDisposable
{
    private ulong* entries;
    private int* slots;
    private long entryBytes, slotBytes;
    private int room, shift;

    public int Count { get; private set; }

    public int CountWords { get; private set; }

    public ulong* this[int state] => entries + ((long)state * (keyWords + CountWords));

    public BigInteger Flows(int state) =>
        new(new ReadOnlySpan<byte>(this[state] + keyWords, CountWords * sizeof(ulong)), isUnsigned: true);

    /// <summary>Empties the layer for about so many states.</summary>
    public void Reset(int expected, int countWords)
    {
        (Count, CountWords) = (0, countWords);
        Resize(Math.Max(8, (int)BitOperations.RoundUpToPowerOf2((uint)expected)));
    }

    /// <summary>Adds a count, of no more words than this layer's, to the state with that key. Returns the state's number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(ulong* key, ulong* count, int countWords)
    {
        if (Count == room)
            Resize(2 * room);
        int slot = Home(key), state;
        ulong* entry;
        while (true)
        {
            if ((state = slots[slot] - 1) < 0)
            {
                entry = this[state = Count];
                slots[slot] = ++Count;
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
            slot = (slot + 1) & ((2 * room) - 1);
        }

        ulong carry = 0;
        for (int word = 0; word < CountWords; word++)
        {
            ulong added = (word < countWords ? count[word] : 0) + carry, sum = entry[keyWords + word] += added;
            carry = added < carry | sum < added ? 1u : 0u;
        }
        if (carry != 0)
            Widen(state);
        return state;
    }

    public void Dispose()
    {
        NativeMemory.Free(entries);
        NativeMemory.Free(slots);
        entries = null;
        slots = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Home(ulong* key)
    {
        ulong hash = 0;
        for (int word = 0; word < keyWords; word++)
        {
            hash = (hash ^ key[word]) * 0x9E3779B97F4A7C15;
            hash ^= hash >> 32;
        }
        return (int)((hash * 0xD6E8FEB86659FD93) >> shift);
    }

    private void Resize(int states)
    {
        if (states >= 1 << 30)
            reserve(long.MaxValue / 2);
        (room, shift) = (states, 63 - BitOperations.Log2((uint)states));
        entries = (ulong*)Grown(entries, ref entryBytes, (long)room * (keyWords + CountWords) * sizeof(ulong));
        slots = (int*)Grown(slots, ref slotBytes, 2L * room * sizeof(int));
        NativeMemory.Clear(slots, (nuint)(2L * room * sizeof(int)));
        for (int state = 0; state < Count; state++)
        {
            int slot = Home(this[state]);
            while (slots[slot] != 0)
                slot = (slot + 1) & ((2 * room) - 1);
            slots[slot] = state + 1;
        }
    }

    private void Widen(int overflowed)
    {
        int words = keyWords + CountWords++;
        entries = (ulong*)Grown(entries, ref entryBytes, (long)room * (words + 1) * sizeof(ulong));
        for (int state = Count - 1; state >= 0; state--)
        {
            new Span<ulong>(entries + ((long)state * words), words).CopyTo(new Span<ulong>(this[state], words));
            this[state][words] = state == overflowed ? 1u : 0u;
        }
    }

    private void* Grown(void* block, ref long bytes, long needed)
    {
        if (needed <= bytes)
            return block;
        reserve(needed - bytes);
        return NativeMemory.Realloc(block, (nuint)(bytes = needed));
    }
}
