using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <summary>How one round samples the open sets of a decomposition.</summary>
/// <param name="Round">Keeps the samples of different rounds apart.</param>
/// <param name="Spacing">The probability that one sample stands for.</param>
internal sealed record SamplingPlan(
    [property: WireName("seed")] long Seed,
    [property: WireName("round")] int Round,
    [property: WireName("spacing")] double Spacing);

/// <summary>Samples the open sets of a decomposition as the walk meets them.</summary>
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

    /// <summary>The keys that fork this sampler's streams. They are negative to differ from samples' numbers and pieces' bytes.</summary>
    private const int SamplerStream = -1, PointStream = -1, VectorStream = -2;

    /// <summary>A length that passes the end of a span by less than this share of it does so by rounding, and starts no new span.</summary>
    private const double SpanTolerance = 1e-6;

    private readonly Witness witness;
    private readonly RandomStream points, vectors;
    private readonly double spacing;

    // The length of the sets so far, and the position of the next point, in units of the spacing. A span is 2 long.
    private double covered, nextPoint;
    private long samples, failures, disagreeing;

    /// <summary>Whether just one sample of the present span has failed so far.</summary>
    private bool spanDisagrees;

    /// <param name="piece">Bytes that no other piece of the round has.</param>
    public OpenSetSampler(Witness witness, SamplingPlan plan, byte[] piece)
    {
        RandomStream stream = RandomStream.Seeded(plan.Seed).Fork(SamplerStream).Fork(plan.Round);
        foreach (byte key in piece)
            stream = stream.Fork(key);
        this.witness = witness;
        spacing = plan.Spacing;
        points = stream.Fork(PointStream);
        vectors = stream.Fork(VectorStream);
        nextPoint = Point(0);
    }

    /// <summary>Adds the witness's present set to the line, and draws a vector of it for each point that it covers.</summary>
    /// <param name="pivots">All links that need more than their low state.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Cover(double mass, ReadOnlySpan<Pivot> pivots)
    {
        covered += mass / spacing;
        while (nextPoint < covered)
        {
            bool fails = !witness.Carries(vectors.Fork(samples), pivots);
            failures += fails ? 1 : 0;
            spanDisagrees ^= fails;
            if (samples % 2 == 1)
            {
                disagreeing += spanDisagrees ? 1 : 0;
                spanDisagrees = false;
            }
            samples++;
            nextPoint = Point(samples);
        }
    }

    public void AddTo(Tally tally)
    {
        long spans = (long)Math.Ceiling((covered / 2) - SpanTolerance);
        tally.Add(SampleSearch.FailureCount, failures)
            .Add(Disagreeing, disagreeing + (spanDisagrees ? 1 : 0))
            .Add(Points, Math.Max(samples, 2 * spans))
            .Count(SampleSearch.SampleCount, samples);
    }

    /// <summary>Where a point lies, in units of the spacing. An even point is the lower of its span's two, so they ascend.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Point(long number)
    {
        double one = points.Uniform(number), other = points.Uniform(number ^ 1);
        long spanStart = number & ~1L;
        double withinSpan = number % 2 == 0 ? Math.Min(one, other) : Math.Max(one, other);
        return spanStart + (2 * withinSpan);
    }
}
