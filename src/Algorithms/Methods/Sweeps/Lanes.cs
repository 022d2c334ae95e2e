using System.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>The vector operations of the sweep's kernel, on as many entries of a cut table as one register holds.</summary>
/// <typeparam name="T">An entry: an unsigned integer that holds twice the demand.</typeparam>
internal unsafe interface ILanes<TSelf, T>
    where TSelf : unmanaged, ILanes<TSelf, T>
    where T : unmanaged, IBinaryInteger<T>
{
    /// <summary>The same value in every entry.</summary>
    static abstract TSelf All(T value);

    static abstract TSelf Add(TSelf a, TSelf b);

    static abstract TSelf Subtract(TSelf a, TSelf b);

    static abstract TSelf And(TSelf a, TSelf b);

    static abstract TSelf Or(TSelf a, TSelf b);

    static abstract TSelf Xor(TSelf a, TSelf b);

    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract bool IsZero(TSelf a);

    /// <summary>Byte i of the result is the byte of <paramref name="a"/> that byte i of the indices names.</summary>
    static abstract TSelf Shuffle(TSelf a, TSelf indices);

    /// <summary>A shuffle whose index i is i xor a constant, which some lanes can do in fewer steps.</summary>
    static abstract TSelf Exchange(TSelf a, TSelf* indices);

    /// <summary>Writes a bit plane: the given bit of every byte, packed eight to a byte.</summary>
    static abstract void StorePlane(TSelf a, int bit, byte* plane);

    /// <summary>A byte of ones for each bit that <see cref="StorePlane"/> set, and a byte of zeros for each other.</summary>
    static abstract TSelf LoadPlane(byte* plane);
}

/// <summary>The register widths that the kernel comes in. All give the same bits.</summary>
internal enum LaneWidth
{
    Plain,
    Bits128,
    Bits256,
    Bits512,
}
