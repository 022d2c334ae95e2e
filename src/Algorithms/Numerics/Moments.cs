using System.Runtime.CompilerServices;

namespace Flowrel.Numerics;

/// <summary>The sum of some samples and the sum of their squares.</summary>
internal record struct Moments(double Sum, double Squares)
{
    /// <summary>Kish's effective sample size: how many samples of equal weight would say as much.</summary>
    public readonly double EffectiveCount => Squares > 0 ? Sum * Sum / Squares : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double sample)
    {
        Sum += sample;
        Squares += sample * sample;
    }
}
