using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Estimates the distribution of each link's threshold, by trying its states in the same random states of the others.</summary>
/// <remarks>
/// <para>
/// The network is monotone, so in one sample a link has a <em>threshold</em>: the lowest of its states with which the demand is
/// carried, or one past its top, which is called "never". Only links that the flow uses, or that cross the cut which stops it, need
/// another look.
/// </para>
/// <para>
/// Where failure is rare, half of the samples are tilted towards it. A threshold t does not depend on the link's own state, so its
/// probability is that of a failure with t, over the probability that the link is below t. It is then counted in that way, unless
/// the link is so seldom below t that counting all samples is better.
/// </para>
/// <para>
/// With events, a link stands here for any variable, and an <see cref="EventProbe"/> draws the samples. It makes every event common, so
/// the threshold of one that can happen is always counted from the failures.
/// </para>
/// <para>
/// Position 0 of the tally is for all failures, and each link has a position for each threshold. Its "never" is tallied as the
/// difference from all failures, which is mostly 0 and so keeps the tally small.
/// </para>
/// </remarks>
[WireName("importance-samples")]
internal sealed record CriticalStateSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("tilts")] SamplingTilts Tilts,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    private const string Sum = "sum", Squares = "squares";

    /// <summary>The name in a tally of a count that is above 0 if the network fails only where an event happens.</summary>
    private const string NeedsEvent = "needs event";

    private readonly Link[] variables = Problem.Variables();
    private readonly double maxWeight = Tilts.MaxWeight * (Problem.HasEvents ? EventProbe.MaxFactor : 1);
    private readonly double[] maxFactorsGiven = EventProbe.MaxFactorsGiven(Problem);
    private readonly double maxWeightWithEvent = Problem.HasEvents ? Tilts.MaxWeight * MaxFactorWithEvent(Problem) : 0;
    private SharedSetup? sharedSetup;
    private int[]? positions;

    /// <summary>Where each link's thresholds start in the tally, and then the end of the last.</summary>
    private int[] Positions => positions ??= TallyPositions.Of(Problem, extraPerVariable: 1);

    /// <summary>The weights of the samples that estimate Q.</summary>
    public SampleWeights Failures(Tally tally) =>
        new(new(tally[Sum].ToDouble(), tally[Squares].ToDouble()), MaxFailureWeight(tally), Unseen: 1);

    /// <summary>How many failures of equal weight the samples are worth.</summary>
    /// <remarks>With events, one failure that has yet to be drawn may outweigh all that have been, which counts too.</remarks>
    public double EffectiveFailures(Tally tally)
    {
        Moments failures = Failures(tally).Moments;
        double againstHeaviest = Problem.HasEvents ? Math.Pow(failures.Sum / MaxFailureWeight(tally), 2) : double.PositiveInfinity;
        return Math.Min(failures.EffectiveCount, againstHeaviest);
    }

    /// <summary>The weights that estimate the probability of each threshold of a link. No measure needs threshold 0.</summary>
    public SampleWeights[] Thresholds(Tally tally, int link)
    {
        double[] below = StateSampler.Below(variables[link].Probabilities);
        var thresholds = new SampleWeights[below.Length];
        double maxFailureWeight = MaxFailureWeight(tally);
        int never = below.Length - 1;
        for (int threshold = 1; threshold <= never; threshold++)
        {
            double sum = Read(Sum, threshold);
            double squares = Read(Squares, threshold);
            if (threshold == never || IsCountedFromFailures(link, below[threshold]))
            {
                double scale = 1 / below[threshold];
                // Where an event's threshold is that it does not happen, every failure has it happen.
                bool needsEvent = link >= Problem.Links.Length && threshold < never;
                double heaviest = needsEvent ? Tilts.MaxWeight * maxFactorsGiven[link - Problem.Links.Length] : maxFailureWeight;
                thresholds[threshold] = new(new(scale * sum, scale * scale * squares), scale * heaviest, Unseen: needsEvent ? 1 : scale);
            }
            else
            {
                thresholds[threshold] = new(new(sum, squares), maxWeight, Unseen: 0);
            }
        }
        return thresholds;

        double Read(string name, int threshold) =>
            (tally[name, Positions[link] + threshold] + (threshold == never ? tally[name] : default)).ToDouble();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        sharedSetup ??= SetUp();
        StateProbe probe = NewProbe(sharedSetup, context);
        int[] lastFromAllSamples = sharedSetup.LastFromAllSamples;
        int[] at = Positions;
        var sums = new Moments[at[^1]];
        // For each link, whether a higher state of it would make the failing sample in hand work.
        var rescues = new bool[variables.Length];
        List<(int Variable, int State)> candidates = [];
        long sample = first, countingSteps = 0;
        for (; sample < end && probe.Steps + countingSteps < steps; sample++)
        {
            candidates.Clear();
            (bool works, double weight) = probe.Draw(RandomStream.Seeded(Seed).Fork(sample), candidates);
            countingSteps++;
            if (works)
            {
                CountWorking(probe, candidates, weight, lastFromAllSamples, at, sums);
            }
            else
            {
                CountFailing(probe, candidates, weight, rescues, at, sums);
                countingSteps += rescues.Length;
            }
        }
        tally.Add(WorkSteps.TallyName, probe.Steps + countingSteps);
        AddSums(sums, tally);
        if (first == 0 && Problem.HasEvents
            && new NetworkState(Problem.WithoutEvents(), Problem.Demand, context.Cancellation).CarriesAtLowest(Problem.Links))
        {
            tally.Add(NeedsEvent, 1);
        }
        return sample;
    }

    /// <summary>Adds a working sample to those of its links' thresholds that are counted from all samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CountWorking(
        StateProbe probe, List<(int Variable, int State)> candidates, double weight, int[] lastFromAllSamples, int[] at, Moments[] sums)
    {
        foreach ((int link, int state) in candidates)
        {
            if (lastFromAllSamples[link] == 0)
                continue;
            int threshold = Threshold(probe, link, 0, state);
            if (threshold > 0 && threshold <= lastFromAllSamples[link])
                sums[at[link] + threshold].Add(weight);
        }
    }

    /// <summary>Adds a failing sample to all failures, and to the threshold of every link.</summary>
    /// <param name="rescues">All false, and left so.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CountFailing(
        StateProbe probe, List<(int Variable, int State)> candidates, double weight, bool[] rescues, int[] at, Moments[] sums)
    {
        foreach ((int link, int state) in candidates)
        {
            int never = at[link + 1] - at[link] - 1;
            int threshold = Threshold(probe, link, state + 1, never);
            if (threshold == never)
                continue;
            sums[at[link] + threshold].Add(weight);
            rescues[link] = true;
        }
        for (int link = 0; link < rescues.Length; link++)
        {
            sums[at[link + 1] - 1].Add(rescues[link] ? 0 : weight);
            rescues[link] = false;
        }
        sums[0].Add(weight);
    }

    /// <summary>Bisects for a threshold that is known to lie from low to high.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Threshold(StateProbe probe, int link, int low, int high)
    {
        // A link seldom decides the outcome alone, and the first try settles that: its bottom state works, or its top one fails.
        int tried = low == 0 ? 0 : high - 1;
        while (low < high)
        {
            if (probe.Carries(link, tried))
                high = tried;
            else
                low = tried + 1;
            tried = (low + high) / 2;
        }
        return low;
    }

    /// <summary>An event that can hit no link changes no outcome, so a failure with only that is one without events.</summary>
    private static double MaxFactorWithEvent(Problem problem) =>
        EventProbe.MaxFactorsGiven(problem).Zip(EventHits.LinkCounts(problem), (factor, links) => links > 0 ? factor : 0).Max();

    private static Link WithAllStatesPossible(Link link) =>
        link with { Probabilities = Array.ConvertAll(link.Probabilities, p => Math.Max(p, double.Epsilon)) };

    private double MaxFailureWeight(Tally tally) => MaxFailureWeight(needsEvent: tally[NeedsEvent].ToDouble() > 0);

    /// <summary>The most that a failure weighs. The tilts bound those in which no event happens, if there can be any.</summary>
    private double MaxFailureWeight(bool needsEvent) => Problem.HasEvents
        ? Math.Max(needsEvent ? 0 : EventProbe.MaxFactor * Tilts.MaxFailureWeight, maxWeightWithEvent)
        : Tilts.MaxFailureWeight;

    private SharedSetup SetUp()
    {
        Problem unhit = Problem.WithoutEvents();
        return new(
            unhit,
            unhit with { Links = Array.ConvertAll(unhit.Links, WithAllStatesPossible) },
            StateSampler.Of(unhit),
            Problem.HasEvents ? new RaisedStates(unhit) : null,
            Arrays.Create(variables.Length, LastFromAllSamples));

        int LastFromAllSamples(int link) =>
            StateSampler.Below(variables[link].Probabilities)[1..^1].Count(below => !IsCountedFromFailures(link, below));
    }

    private StateProbe NewProbe(SharedSetup setup, PieceContext context) =>
        setup.Raised is null ? NewLinkProbe(setup, context) : new EventProbe(Problem, NewLinkProbe(setup, context), setup.Raised);

    private LinkProbe NewLinkProbe(SharedSetup setup, PieceContext context)
    {
        CancellationToken cancellation = context.Cancellation;
        if (!Problem.IsPlain)
            return new RoutingProbe(setup.Unhit, setup.Sampler, canWork: true, cancellation);
        return InitialFlowCache.CreateWitness(setup.AllStatesPossible, cancellation) is FlowWitness witness
            ? new FlowProbe(witness, setup.Sampler, Tilts.Mixture(setup.Unhit, context))
            : new RoutingProbe(setup.Unhit, setup.Sampler, canWork: false, cancellation);
    }

    private void AddSums(Moments[] sums, Tally tally)
    {
        int[] at = Positions;
        tally.Add(Sum, sums[0].Sum).Add(Squares, sums[0].Squares);
        for (int link = 0; link < variables.Length; link++)
        {
            for (int i = at[link]; i < at[link + 1]; i++)
            {
                Moments baseline = i == at[link + 1] - 1 ? sums[0] : default;
                if (sums[i] != baseline)
                    tally.Add(Sum, (ExactSum)sums[i].Sum - baseline.Sum, i).Add(Squares, (ExactSum)sums[i].Squares - baseline.Squares, i);
            }
        }
    }

    /// <summary>Whether counting a threshold from the failures alone gives it smaller weights than counting it from all samples.</summary>
    /// <param name="below">The probability that the link is below that threshold.</param>
    private bool IsCountedFromFailures(int link, double below) =>
        link < Problem.Links.Length ? MaxFailureWeight(needsEvent: false) < below * maxWeight : below >= EventProbe.MinProbability;

    /// <summary>What all pieces need.</summary>
    /// <param name="Unhit">The problem without its events, which is the one that the tilts were found for.</param>
    /// <param name="AllStatesPossible">That one with every declared state possible, since states of probability 0 are tried too.</param>
    /// <param name="Raised">Null without events.</param>
    /// <param name="LastFromAllSamples">For each link, the last threshold for which samples that work count too; 0 if none.</param>
    private sealed record SharedSetup(
        Problem Unhit, Problem AllStatesPossible, StateSampler Sampler, RaisedStates? Raised, int[] LastFromAllSamples);
}
