using System.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>The plain twin of the vector lanes: eight bytes, an entry at a time. It also serves where there is no vector unit.</summary>
internal readonly unsafe struct PlainLanes<T>(ulong bytes) : ILanes<PlainLanes<T>, T>
    where T : unmanaged, IBinaryInteger<T>
{
    private readonly ulong bytes = bytes;

    private static int Count => sizeof(ulong) / sizeof(T);

    public static PlainLanes<T> All(T value)
    {
        PlainLanes<T> all = default;
        new Span<T>(&all, Count).Fill(value);
        return all;
    }

    public static PlainLanes<T> Add(PlainLanes<T> a, PlainLanes<T> b)
    {
        for (int i = 0; i < Count; i++)
            ((T*)&a)[i] += ((T*)&b)[i];
        return a;
    }

    public static PlainLanes<T> Subtract(PlainLanes<T> a, PlainLanes<T> b)
    {
        for (int i = 0; i < Count; i++)
            ((T*)&a)[i] -= ((T*)&b)[i];
        return a;
    }

    public static PlainLanes<T> Min(PlainLanes<T> a, PlainLanes<T> b)
    {
        for (int i = 0; i < Count; i++)
            ((T*)&a)[i] = T.Min(((T*)&a)[i], ((T*)&b)[i]);
        return a;
    }

    public static PlainLanes<T> And(PlainLanes<T> a, PlainLanes<T> b) => new(a.bytes & b.bytes);

    public static PlainLanes<T> Or(PlainLanes<T> a, PlainLanes<T> b) => new(a.bytes | b.bytes);

    public static PlainLanes<T> Xor(PlainLanes<T> a, PlainLanes<T> b) => new(a.bytes ^ b.bytes);

    public static bool IsZero(PlainLanes<T> a) => a.bytes == 0;

    public static PlainLanes<T> Shuffle(PlainLanes<T> a, PlainLanes<T> indices)
    {
        for (int i = 0; i < sizeof(ulong); i++)
            ((byte*)&indices)[i] = ((byte*)&a)[((byte*)&indices)[i]];
        return indices;
    }

    public static PlainLanes<T> Exchange(PlainLanes<T> a, PlainLanes<T>* indices) => Shuffle(a, *indices);

    public static void StorePlane(PlainLanes<T> a, int bit, byte* plane)
    {
        *plane = 0;
        for (int i = 0; i < sizeof(ulong); i++)
            *plane |= (byte)(((((byte*)&a)[i] >> bit) & 1) << i);
    }

    public static PlainLanes<T> LoadPlane(byte* plane)
    {
        PlainLanes<T> mask = default;
        for (int i = 0; i < sizeof(ulong); i++)
            ((byte*)&mask)[i] = (byte)-((*plane >> i) & 1);
        return mask;
    }
}
