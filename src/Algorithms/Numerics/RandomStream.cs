using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>Random numbers that can be read in any order: each is a function of the seed and its place alone.</summary>
/// <remarks>
/// The numbers are those of SplitMix64 (Steele, Lea and Flood, 2014). With a fork for each sample and a place for each link, a
/// sample is the same on any thread, a link that nothing looks at is never drawn, and two designs can be compared on the same
/// random numbers.
/// </remarks>
internal readonly struct RandomStream
{
    /// <summary>An arbitrary odd constant that keeps a fork's key apart from the number at the same place.</summary>
    private const ulong ForkMask = 0xD1B54A32D192ED03;

    private readonly ulong key;

    private RandomStream(ulong key) => this.key = key;

    public static RandomStream Seeded(long seed) => default(RandomStream).Fork(seed);

    /// <summary>An independent stream for each number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RandomStream Fork(long number) => new(Bits(number) ^ ForkMask);

    /// <summary>The number at a place: at least 0, and below 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Uniform(long place) => (long)(Bits(place) >> 11) * (1.0 / (1L << 53));

    /// <summary>The output of SplitMix64 at a place. The constants and shifts are that generator's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Bits(long place)
    {
        ulong bits = key + (((ulong)place + 1) * 0x9E3779B97F4A7C15);
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
