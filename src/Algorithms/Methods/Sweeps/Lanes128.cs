using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Flowrel.Methods.Sweeps;

/// <summary>The lanes of one register of 128 bits, as SSE and NEON have.</summary>
internal readonly unsafe struct Lanes128<T>(Vector128<T> value) : ILanes<Lanes128<T>, T>
    where T : unmanaged, IBinaryInteger<T>
{
    private readonly Vector128<T> value = value;

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> All(T value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Add(Lanes128<T> a, Lanes128<T> b) => new(a.value + b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Subtract(Lanes128<T> a, Lanes128<T> b) => new(a.value - b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> And(Lanes128<T> a, Lanes128<T> b) => new(a.value & b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Or(Lanes128<T> a, Lanes128<T> b) => new(a.value | b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Xor(Lanes128<T> a, Lanes128<T> b) => new(a.value ^ b.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Min(Lanes128<T> a, Lanes128<T> b) => new(Vector128.Min(a.value, b.value));

    [MethodImpl(AggressiveInlining)]
    public static bool IsZero(Lanes128<T> a) => a.value == Vector128<T>.Zero;

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Shuffle(Lanes128<T> a, Lanes128<T> indices) =>
        new(Vector128.ShuffleNative(a.value.AsByte(), indices.value.AsByte()).As<byte, T>());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> Exchange(Lanes128<T> a, Lanes128<T>* indices) => Shuffle(a, *indices);

    [MethodImpl(AggressiveInlining)]
    public static void StorePlane(Lanes128<T> a, int bit, byte* plane) =>
        *(ushort*)plane = (ushort)(a.value.AsUInt16() << (7 - bit)).AsByte().ExtractMostSignificantBits();

    [MethodImpl(AggressiveInlining)]
    public static Lanes128<T> LoadPlane(byte* plane)
    {
        // Each byte of the plane is copied to eight bytes, and each copy tests another bit.
        Vector128<byte> bits = Vector128.Create(0x8040201008040201).AsByte();
        Vector128<byte> spread = Vector128.Create(0, 0x0101010101010101UL).AsByte();
        return new(Vector128.Equals(Vector128.ShuffleNative(Vector128.Create(*(ushort*)plane).AsByte(), spread) & bits, bits)
            .As<byte, T>());
    }
}
