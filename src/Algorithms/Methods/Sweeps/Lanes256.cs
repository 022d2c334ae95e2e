using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Flowrel.Methods.Sweeps;

/// <summary>Two registers of 256 bits that act as one, so that the smallest table stays in registers.</summary>
/// <remarks>AVX2 shuffles bytes only within 128 bits, so the four quarters are moved whole.</remarks>
internal readonly unsafe struct Lanes256<T>(Vector256<T> low, Vector256<T> high) : ILanes<Lanes256<T>, T>
    where T : unmanaged, IBinaryInteger<T>
{
    private readonly Vector256<T> low = low, high = high;

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> All(T value) => new(Vector256.Create(value), Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Add(Lanes256<T> a, Lanes256<T> b) => new(a.low + b.low, a.high + b.high);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Subtract(Lanes256<T> a, Lanes256<T> b) => new(a.low - b.low, a.high - b.high);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> And(Lanes256<T> a, Lanes256<T> b) => new(a.low & b.low, a.high & b.high);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Or(Lanes256<T> a, Lanes256<T> b) => new(a.low | b.low, a.high | b.high);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Xor(Lanes256<T> a, Lanes256<T> b) => new(a.low ^ b.low, a.high ^ b.high);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Min(Lanes256<T> a, Lanes256<T> b) => new(Vector256.Min(a.low, b.low), Vector256.Min(a.high, b.high));

    [MethodImpl(AggressiveInlining)]
    public static bool IsZero(Lanes256<T> a) => (a.low | a.high) == Vector256<T>.Zero;

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Shuffle(Lanes256<T> a, Lanes256<T> indices) => new(Select(a, indices.low), Select(a, indices.high));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> Exchange(Lanes256<T> a, Lanes256<T>* indices)
    {
        if (!Avx2.IsSupported)
            return Shuffle(a, *indices);
        Vector256<byte> within = indices->low.AsByte();
        Vector256<byte> first = Avx2.Shuffle(a.low.AsByte(), within), second = Avx2.Shuffle(a.high.AsByte(), within);
        // Index 0 is the constant itself. Its bit 4 exchanges the halves of each register, and its bit 5 the two registers.
        int bits = *(byte*)indices;
        if ((bits & 16) != 0)
        {
            second = Avx2.Permute2x128(second, second, 1);
            first = Avx2.Permute2x128(first, first, 1);
        }
        if ((bits & 32) != 0)
            (first, second) = (second, first);
        return new(first.As<byte, T>(), second.As<byte, T>());
    }

    [MethodImpl(AggressiveInlining)]
    public static void StorePlane(Lanes256<T> a, int bit, byte* plane) => *(ulong*)plane =
        (a.low.AsUInt16() << (7 - bit)).AsByte().ExtractMostSignificantBits()
        | ((ulong)(a.high.AsUInt16() << (7 - bit)).AsByte().ExtractMostSignificantBits() << 32);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256<T> LoadPlane(byte* plane) => new(LoadHalfPlane(*(uint*)plane), LoadHalfPlane(((uint*)plane)[1]));

    [MethodImpl(AggressiveInlining)]
    private static Vector256<T> LoadHalfPlane(uint plane)
    {
        // Each byte of the plane is copied to eight bytes, and each copy tests another bit. The upper 128 bits take bytes 2 and 3
        // from their own copy of the plane, at 18 and 19, so that the shuffle stays within halves.
        const ulong everyByte = 0x0101010101010101;
        Vector256<byte> bits = Vector256.Create(0x8040201008040201).AsByte();
        Vector256<byte> spread = Vector256.Create(0, everyByte, 18 * everyByte, 19 * everyByte).AsByte();
        return Vector256.Equals(Vector256.Shuffle(Vector256.Create(plane).AsByte(), spread) & bits, bits).As<byte, T>();
    }

    /// <summary>The bytes of the pair that one register of indices names.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Vector256<T> Select(Lanes256<T> a, Vector256<T> indices)
    {
        Vector256<byte> from = indices.AsByte(), low = a.low.AsByte(), high = a.high.AsByte();
        if (!Avx2.IsSupported)
            return (Vector256.Shuffle(low, from) | Vector256.Shuffle(high, from - Vector256.Create<byte>(32))).As<byte, T>();
        // Bit 4 of an index chooses the half and bit 5 the register. A blend looks at the top bit of each byte.
        Vector256<byte> bit4 = (from.AsUInt16() << 3).AsByte(), bit5 = (from.AsUInt16() << 2).AsByte();
        return Avx2.BlendVariable(Select(low, from, bit4), Select(high, from, bit4), bit5).As<byte, T>();
    }

    /// <summary>The bytes of one register that the indices name, from its upper half where the mask says so.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Vector256<byte> Select(Vector256<byte> bytes, Vector256<byte> from, Vector256<byte> upper) => Avx2.BlendVariable(
        Avx2.Shuffle(Avx2.Permute2x128(bytes, bytes, 0x00), from), Avx2.Shuffle(Avx2.Permute2x128(bytes, bytes, 0x11), from), upper);
}
