using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>The sum of some samples and the sum of their squares.</summary>
internal record struct Moments(double Sum, double Squares)
{
    /// <summary>How many samples of equal size they are worth (Kish).</summary>
    public readonly double Worth => Squares > 0 ? Sum * Sum / Squares : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double sample) => (Sum, Squares) = (Sum + sample, Squares + (sample * sample));
}
