using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Follows each sample through all times of all scenarios.</summary>
/// <remarks>
/// <para>
/// A sample is one uniform number for each link, and the link's state at any time is that quantile of its exact distribution then.
/// With these common random numbers the curve is smooth, it equals the normal reliability exactly where nothing is disturbed, and
/// scenarios differ by less than their own errors suggest. A sample's loss is a weighted sum over the times of a timeline, which
/// gives the loss an error of its own. States seldom change from one time to the next, and when they do the flow is repaired.
/// </para>
/// <para>
/// A sample that fails at any time also fails in the <see cref="Worst"/> network, so tilting the numbers towards that one's failures
/// serves all times. The mean flow comes from the samples that are not tilted.
/// </para>
/// </remarks>
/// <param name="TopFlow">The highest that the flow can be, if its mean is wanted.</param>
[WireName("resilience-samples")]
internal sealed record ResilienceSampleSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("mostFlow")] long? TopFlow,
    [property: WireName("timelines")] SampledTimeline[] Timelines,
    [property: WireName("tilts")] SamplingTilts Tilts,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The names in a tally of the sums with an entry for each time: normal times at 0, then each timeline's times.</summary>
    public const string Failures = "failures", Flows = "flows", Shortfalls = "shortfalls";

    /// <summary>The names in a tally of the sums that have an entry for each timeline.</summary>
    public const string Losses = "losses", MeanShortfalls = "mean shortfalls";

    /// <summary>The name in a tally of the number of samples that were not tilted.</summary>
    public const string Untilted = "untilted";

    /// <summary>About what a <see cref="StateSampler"/> takes in memory: for itself, for each link and for each state.</summary>
    private const double BytesPerSampler = 200, BytesPerLink = 12, BytesPerState = 8;

    /// <summary>The <see cref="WorkSteps"/> that it takes to draw a link's state at one time, and to record one time.</summary>
    private const long StepsPerDraw = 2;

    private readonly Lock tabulating = new();
    private Tables? tables;

    /// <summary>
    /// Null unless the shortfalls are wanted, which are shares of the demand. For a plain problem it is the demand in units, neither
    /// rounded up nor capped.
    /// </summary>
    [WireName("load")]
    public double? Load { get; init; }

    /// <summary>The number of entries in <see cref="Failures"/> and <see cref="Flows"/>.</summary>
    public int TimeCount => 1 + Timelines.Sum(timeline => timeline.Times.Length);

    /// <summary>The sum and the sum of squares of one entry of a tally.</summary>
    public static Moments Read(Tally tally, string name, int index) =>
        new(tally[name, index].ToDouble(), tally[SquaresOf(name), index].ToDouble());

    /// <summary>The problem in which each link is at least as likely to be below each state as it is at any time.</summary>
    public static Problem Worst(Problem problem, IEnumerable<Timeline> timelines)
    {
        Link[] links = [.. problem.Links];
        foreach (Timeline timeline in timelines)
        {
            foreach ((int link, double[] normal, Hit[] hits) in timeline.ExposedLinks)
            {
                double everHit = 0;
                foreach (Hit hit in hits)
                    everHit += (1 - everHit) * (timeline.Disturbances[hit.Disturbance].Chance ?? 1);
                double[] worstBelow = StateSampler.Below(links[link].Probabilities);
                double[] normalBelow = StateSampler.Below(normal);
                foreach (double[] stageBelow in hits.SelectMany(hit => hit.Stages).Select(StateSampler.Below))
                {
                    worstBelow = [.. worstBelow.Select((soFar, state) =>
                        Math.Max(soFar, (everHit * stageBelow[state]) + ((1 - everHit) * normalBelow[state])))];
                }
                double[] probabilities = [.. worstBelow.Zip(worstBelow[1..], (low, high) => Math.Max(0, high - low))];
                links[link] = links[link] with { Probabilities = probabilities };
            }
        }
        return problem with { Links = links };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        (StateSampler[][] disturbed, Problem worst) = GetTables(context);
        TiltMixture? mixture = Tilts.Mixture(worst, context);
        StateSampler normalSampler = StateSampler.Of(Problem);
        StateSampler worstSampler = StateSampler.Of(worst);
        var allStates = new UnspecifiedSet(worst);
        var drawn = new DrawnCapacities(allStates, worstSampler);
        var network = new NetworkState(Problem, Math.Max(TopFlow ?? 0, Problem.Demand), context.Cancellation);
        var normalStates = new ushort[Problem.Links.Length];
        var quantiles = new double[Problem.Links.Length];
        var failures = new Moments[TimeCount];
        var flows = new Moments[TimeCount];
        var shortfalls = new Moments[TimeCount];
        var losses = new Moments[Timelines.Length];
        var meanShortfalls = new Moments[Timelines.Length];
        long stepsPerSample = (mixture?.StepsToWeigh ?? 0)
            + Timelines.Sum(sampled => StepsPerDraw * sampled.Times.Length * (sampled.Timeline.ExposedLinks.Length + 1));

        long sample = first, untilted = 0;
        for (; sample < end && network.Steps + (stepsPerSample * (sample - first)) < steps; sample++)
        {
            RandomStream random = RandomStream.Seeded(Seed).Fork(sample);
            for (int link = 0; link < quantiles.Length; link++)
                quantiles[link] = random.Uniform(link);

            // A tilt draws the states of a cut's links in the worst network. Each then gets a fresh quantile within its state.
            drawn.Begin(random);
            double share = 1;
            int[] tiltedLinks = mixture?.Tilt(random, ref drawn, out share) ?? [];
            foreach (int link in tiltedLinks)
                quantiles[link] = worstSampler.Within(link, allStates.Holding(link, drawn.Of(link)), random.Uniform(-2L - link));
            double weight = share * (mixture?.Weigh(ref drawn) ?? 1);
            bool isUntilted = tiltedLinks.Length == 0;
            untilted += isUntilted ? 1 : 0;

            for (int link = 0; link < normalStates.Length; link++)
                normalStates[link] = (ushort)normalSampler.Draw(link, quantiles[link]);
            network.SetAll(normalStates);
            double failsNormally = Record(network, weight, isUntilted, ref failures[0], ref flows[0]);
            shortfalls[0].Add(Shortfall(network, failsNormally));

            int entry = 1;
            for (int timeline = 0; timeline < Timelines.Length; timeline++)
            {
                ExposedLink[] exposed = Timelines[timeline].Timeline.ExposedLinks;
                double loss = 0, lacking = 0;
                for (int time = 0; time < disturbed[timeline].Length; time++, entry++)
                {
                    for (int i = 0; i < exposed.Length; i++)
                        network[exposed[i].Link] = disturbed[timeline][time].Draw(i, quantiles[exposed[i].Link]);
                    double fails = Record(network, weight, isUntilted, ref failures[entry], ref flows[entry]);
                    loss += Timelines[timeline].Weights[time] * (fails - failsNormally);
                    double shortfall = Shortfall(network, fails);
                    shortfalls[entry].Add(shortfall);
                    lacking += Timelines[timeline].Weights[time] * shortfall;
                }
                losses[timeline].Add(loss);
                meanShortfalls[timeline].Add(lacking / Timelines[timeline].Timeline.Horizon);
                foreach (ExposedLink link in exposed)
                    network[link.Link] = normalStates[link.Link];
            }
        }

        tally.Add(WorkSteps.TallyName, network.Steps + (stepsPerSample * (sample - first))).Add(Untilted, untilted);
        Write(tally, Failures, failures);
        Write(tally, Losses, losses);
        if (TopFlow is not null)
            Write(tally, Flows, flows);
        if (Load is not null)
        {
            Write(tally, Shortfalls, shortfalls);
            Write(tally, MeanShortfalls, meanShortfalls);
        }
        return sample;
    }

    private static string SquaresOf(string name) => $"{name} squared";

    private static void Write(Tally tally, string name, Moments[] entries)
    {
        for (int i = 0; i < entries.Length; i++)
            tally.Add(name, entries[i].Sum, i).Add(SquaresOf(name), entries[i].Squares, i);
    }

    /// <summary>Adds the network's present state to the sums of one time. Returns the sample's weight if it fails, and else 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Record(NetworkState network, double weight, bool isUntilted, ref Moments failures, ref Moments flows)
    {
        double fails = network.Carries() ? 0 : weight;
        failures.Add(fails);
        flows.Add(isUntilted ? network.Flow : 0);
        return fails;
    }

    /// <summary>The share of the demand that the present state lacks, times the sample's weight; 0 if that is not wanted.</summary>
    /// <param name="fails">What <see cref="Record"/> has returned.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Shortfall(NetworkState network, double fails) => fails > 0 && Load is { } load ? fails * network.ShareLacking(load) : 0;

    /// <summary>A sampler of the exposed links' states for each time.</summary>
    private static StateSampler[] Tabulate(SampledTimeline sampled, CancellationToken cancellation)
    {
        TimelineCursor cursor = sampled.Timeline.NewCursor(cancellation);
        return Array.ConvertAll(sampled.Times, time =>
        {
            cancellation.ThrowIfCancellationRequested();
            cursor.MoveTo(time);
            return new StateSampler([.. sampled.Timeline.ExposedLinks.Select(link => cursor.Distribution(link).ToArray())]);
        });
    }

    private static double TableBytes(SampledTimeline sampled) => sampled.Times.Length
        * (BytesPerSampler + sampled.Timeline.ExposedLinks.Sum(link => BytesPerLink + (BytesPerState * link.Normal.Length)));

    private Tables GetTables(PieceContext context)
    {
        if (Timelines.Sum(TableBytes) > context.Memory)
            throw new LimitException($"the scenario needs more than {MemoryLimit.Describe(context.Memory)} of memory. Take a longer step.");
        lock (tabulating)
        {
            if (tables is null)
            {
                Problem worst = Worst(Problem, Timelines.Select(sampled => sampled.Timeline));
                tables = new(Array.ConvertAll(Timelines, sampled => Tabulate(sampled, context.Cancellation)), worst);
            }
            return tables;
        }
    }

    /// <summary>What all pieces share. The first piece makes it.</summary>
    /// <param name="Disturbed">For each timeline and time, the distributions of the exposed links.</param>
    private sealed record Tables(StateSampler[][] Disturbed, Problem WorstProblem);
}
