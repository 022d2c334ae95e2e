using System.Runtime.CompilerServices;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Estimates the distribution of each link's threshold, by trying its states in the same random states of the others.</summary>
/// <remarks>
/// <para>
/// The network is monotone, so in one sample a link has a <em>threshold</em>: the lowest of its states with which the demand is
/// carried, or one past its top. Only links that the flow uses, or that cross the cut which stops it, need another look.
/// </para>
/// <para>
/// Where failure is rare, half of the samples are tilted towards it. A threshold t does not depend on the link's own state, so its
/// probability is that of a failure with t, over the probability that the link is below t. It is then counted in that way, unless
/// the link is so seldom below t that counting all samples is better.
/// </para>
/// </remarks>
[WireName("importance-samples")]
internal sealed record CriticalStateSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("tilts")] SamplingTilts Tilts,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    // Position 0 of the tally is for all failures. A link's last threshold is tallied as the difference from that, which is mostly 0.
    private const string Sum = "sum", Squares = "squares";

    private readonly double heaviestFailure = Tilts.HeaviestFailure;
    private Shared? shared;
    private int[]? positions;

    private int[] First => positions ??= ImportanceFormulas.Positions(Problem, first: 1, extra: 1);

    /// <summary>What the samples say of Q.</summary>
    public SampleWeights Failures(Tally tally) => new(new(tally[Sum].ToDouble(), tally[Squares].ToDouble()), heaviestFailure, 1);

    /// <summary>What they say of each threshold of a link. Nothing is needed of the threshold 0.</summary>
    public SampleWeights[] Thresholds(Tally tally, int link)
    {
        double[] below = StateSampler.Below(Problem.Links[link].Probabilities);
        return [default, .. Enumerable.Range(1, below.Length - 1).Select(threshold =>
        {
            bool last = threshold == below.Length - 1;
            double scale = last || FromFailures(below[threshold]) ? 1 / below[threshold] : 0;
            return scale > 0
                ? new SampleWeights(new(scale * Read(Sum), scale * scale * Read(Squares)), scale * heaviestFailure, scale)
                : new SampleWeights(new(Read(Sum), Read(Squares)), Tilts.Heaviest, 0);

            double Read(string name) => (tally[name, First[link] + threshold] + (last ? tally[name] : default)).ToDouble();
        })];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        (Problem possible, StateSampler sampler, TiltMixture? mixture, int[] plain) = shared ??= Share();
        StateProbe probe = Problem.IsPlain && InitialFlowCache.Witness(possible, context.Cancellation) is FlowWitness witness
            ? new FlowProbe(witness, sampler, mixture)
            : new RoutingProbe(Problem, sampler, context.Cancellation);
        int[] at = First;
        var sums = new Moments[at[^1]];
        var rescued = new bool[plain.Length];
        List<(int Link, int State)> suspects = [];
        long sample = first, own = 0;
        for (; sample < end && probe.Steps + own < steps; sample++)
        {
            suspects.Clear();
            (bool works, double weight) = probe.Draw(RandomStream.Seeded(Seed).Fork(sample), suspects);
            foreach ((int link, int state) in suspects)
            {
                int never = at[link + 1] - at[link] - 1;
                int threshold = !works ? Threshold(probe, link, state + 1, never) : plain[link] > 0 ? Threshold(probe, link, 0, state) : 0;
                if (threshold == 0 || threshold == never || (works && threshold > plain[link]))
                    continue;
                sums[at[link] + threshold].Add(weight);
                rescued[link] = !works;
            }
            own += 1 + (works ? 0 : rescued.Length);
            for (int link = 0; link < rescued.Length && !works; rescued[link++] = false)
                sums[at[link + 1] - 1].Add(rescued[link] ? 0 : weight);
            sums[0].Add(works ? 0 : weight);
        }

        tally.Add(WorkSteps.TallyName, probe.Steps + own).Add(Sum, sums[0].Sum).Add(Squares, sums[0].Squares);
        for (int link = 0; link < plain.Length; link++)
        {
            for (int i = at[link]; i < at[link + 1]; i++)
            {
                Moments usual = i == at[link + 1] - 1 ? sums[0] : default;
                if (sums[i] != usual)
                    tally.Add(Sum, (ExactSum)sums[i].Sum - usual.Sum, i).Add(Squares, (ExactSum)sums[i].Squares - usual.Squares, i);
            }
        }
        return sample;
    }

    /// <summary>Bisects for a threshold that is known to lie from low to high. It tries first what is usually the answer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Threshold(StateProbe probe, int link, int low, int high)
    {
        for (int tried = low == 0 ? 0 : high - 1; low < high; tried = (low + high) / 2)
            (low, high) = probe.Carries(link, tried) ? (low, tried) : (tried + 1, high);
        return low;
    }

    private static Link AllPossible(Link link) =>
        link with { Probabilities = Array.ConvertAll(link.Probabilities, p => Math.Max(p, double.Epsilon)) };

    private Shared Share() => new(
        Problem with { Links = Array.ConvertAll(Problem.Links, AllPossible) },
        StateSampler.Of(Problem),
        Tilts.Mixture(Problem),
        [.. Problem.Links.Select(link => StateSampler.Below(link.Probabilities)[1..^1].Count(below => !FromFailures(below)))]);

    private bool FromFailures(double below) => heaviestFailure < below * Tilts.Heaviest;

    /// <summary>What all pieces need.</summary>
    /// <param name="Possible">The problem with every declared state possible.</param>
    /// <param name="Plain">For each link, the last threshold for which samples that work count too.</param>
    private sealed record Shared(Problem Possible, StateSampler Sampler, TiltMixture? Mixture, int[] Plain);
}

/// <summary>The weights of the samples that count towards a probability, which their mean over all samples estimates.</summary>
/// <param name="Heaviest">The most that one of them could weigh.</param>
/// <param name="Unseen">How much of the probability each unit of failure through cuts that are not listed could hide.</param>
internal readonly record struct SampleWeights(Moments Moments, double Heaviest, double Unseen);
