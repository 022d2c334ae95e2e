using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Flowrel.Methods.Sweeps;

/// <summary>The lanes of one register of 512 bits. Shuffling its bytes in hardware takes AVX-512 VBMI.</summary>
internal readonly unsafe struct Lanes512<T>(Vector512<T> value) : ILanes<Lanes512<T>, T>
    where T : unmanaged, IBinaryInteger<T>
{
    private readonly Vector512<T> value = value;

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> All(T value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Add(Lanes512<T> a, Lanes512<T> b) => new(a.value + b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Subtract(Lanes512<T> a, Lanes512<T> b) => new(a.value - b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> And(Lanes512<T> a, Lanes512<T> b) => new(a.value & b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Or(Lanes512<T> a, Lanes512<T> b) => new(a.value | b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Xor(Lanes512<T> a, Lanes512<T> b) => new(a.value ^ b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Min(Lanes512<T> a, Lanes512<T> b) => new(Vector512.Min(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static bool IsZero(Lanes512<T> a) => a.value == Vector512<T>.Zero;

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Shuffle(Lanes512<T> a, Lanes512<T> indices) =>
        new(Vector512.ShuffleNative(a.value.AsByte(), indices.value.AsByte()).As<byte, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Exchange(Lanes512<T> a, Lanes512<T>* indices) => Shuffle(a, *indices);

    [MethodImpl(AggressiveInlining)]
    public static void StorePlane(Lanes512<T> a, int bit, byte* plane) =>
        *(ulong*)plane = (a.value.AsUInt16() << (7 - bit)).AsByte().ExtractMostSignificantBits();

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> LoadPlane(byte* plane)
    {
        // Each byte of the plane is copied to eight bytes, and each copy tests another bit.
        const ulong everyByte = 0x0101010101010101;
        Vector512<byte> bits = Vector512.Create(0x8040201008040201).AsByte();
        Vector512<byte> spread = Vector512.Create(
            0, everyByte, 2 * everyByte, 3 * everyByte, 4 * everyByte, 5 * everyByte, 6 * everyByte, 7 * everyByte).AsByte();
        return new(Vector512.Equals(Vector512.ShuffleNative(Vector512.Create(*(ulong*)plane).AsByte(), spread) & bits, bits).As<byte, T>());
    }
}
