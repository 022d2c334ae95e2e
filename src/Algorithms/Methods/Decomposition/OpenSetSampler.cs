using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <param name="Round">Keeps the samples of different rounds apart.</param>
/// <param name="Spacing">The probability that one sample stands for.</param>
internal sealed record SamplingPlan(
    [property: WireName("seed")] long Seed,
    [property: WireName("round")] int Round,
    [property: WireName("spacing")] double Spacing);

/// <summary>Samples the open sets of a decomposition as they go by.</summary>
/// <remarks>
/// Lay the sets end to end, each as long as it is probable, and cut the line into equal spans. Two points are drawn in each span, and
/// a vector in the set that each hits. So every sample weighs the same, the samples are independent, and no set is stored. The number
/// of spans whose two samples disagree is an unbiased estimate of the variance of the number of failures.
/// </remarks>
internal sealed class OpenSetSampler
{
    /// <summary>
    /// The names in a tally of the points drawn, some of which lie past a piece's last set, and of the spans that disagree.
    /// </summary>
    public const string Points = "points", Disagreeing = "disagreeing";

    private readonly Witness witness;
    private readonly RandomStream points, vectors;
    private readonly double spacing;
    private double covered, point;
    private long samples, failures, disagreeing;
    private bool odd;

    /// <param name="piece">Bytes that no other piece of the round has.</param>
    public OpenSetSampler(Witness witness, SamplingPlan plan, byte[] piece)
    {
        RandomStream stream = piece.Aggregate(RandomStream.Seeded(plan.Seed).Fork(-1).Fork(plan.Round), (so, far) => so.Fork(far));
        (this.witness, spacing, points, vectors) = (witness, plan.Spacing, stream.Fork(-1), stream.Fork(-2));
        point = Point(0);
    }

    /// <summary>Goes past the set that the witness now has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Cover(double mass, ReadOnlySpan<Pivot> doubtful)
    {
        for (covered += mass / spacing; point < covered; point = Point(++samples))
        {
            bool fails = !witness.Carries(vectors.Fork(samples), doubtful);
            (failures, odd) = (failures + (fails ? 1 : 0), odd ^ fails);
            if (samples % 2 == 1)
                (disagreeing, odd) = (disagreeing + (odd ? 1 : 0), false);
        }
    }

    public void AddTo(Tally tally) => tally
        .Add(SampleSearch.FailureCount, failures)
        .Add(Disagreeing, disagreeing + (odd ? 1 : 0))
        .Add(Points, Math.Max(samples, 2 * (long)Math.Ceiling((covered / 2) - 1e-6)))
        .Count(SampleSearch.SampleCount, samples);

    /// <summary>Where the points lie, in rising order and in units of the spacing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Point(long number)
    {
        (double one, double other) = (points.Uniform(number), points.Uniform(number ^ 1));
        return (number & ~1L) + (2 * (number % 2 == 0 ? Math.Min(one, other) : Math.Max(one, other)));
    }
}
