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
/// <para>
/// Events and shared draws are added by a <see cref="CommonCauseSampler"/>, once for all times of a sample. The weights then differ even
/// where failure is common, so every mean, the flow's too, is a ratio to the sum of the weights.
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

    /// <summary>The name in a tally of the sum of the samples' weights, which it has only with common causes.</summary>
    public const string SampleWeights = "weights";

    /// <summary>The name in a tally of a count that is above 0 if the network fails at no time unless a common cause happens.</summary>
    public const string NeedsCause = "needs cause";

    /// <summary>About what a <see cref="StateSampler"/> takes in memory: for itself, for each link and for each state.</summary>
    private const double BytesPerSampler = 200, BytesPerLink = 12, BytesPerState = 8;

    /// <summary>About what a snapshot of a time takes: for each disturbance, and for each stage.</summary>
    private const double BytesPerDisturbance = 40, BytesPerStage = 8;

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

    /// <summary>Whether events or shared draws tie links together.</summary>
    public bool HasCommonCauses => Problem.HasEvents || Array.Exists(Timelines, sampled => sampled.Timeline.SharedDraws.Length > 0);

    /// <summary>The sum and the sum of squares of one entry of a tally.</summary>
    public static Moments Read(Tally tally, string name, int index) =>
        new(tally[name, index].ToDouble(), tally[SquaresOf(name), index].ToDouble());

    /// <summary>With common causes, the sum of an entry's samples, each times its weight once more.</summary>
    public static double ReadProducts(Tally tally, string name, int index) => tally[ProductsOf(name), index].ToDouble();

    /// <summary>The problem in which each link's own state is at least as likely to be below each state as it is at any time.</summary>
    /// <remarks>That holds where no shared draw succeeds.</remarks>
    public static Problem Worst(Problem problem, IEnumerable<Timeline> timelines)
    {
        Link[] links = [.. problem.Links];
        foreach (Timeline timeline in timelines)
        {
            foreach ((int link, double[] normal, Hit[] all) in timeline.ExposedLinks)
            {
                Hit[] hits = Array.FindAll(all, hit => timeline.SharedChance(hit.Disturbance) == 1);
                double everHit = 0;
                foreach (Hit hit in hits)
                    everHit += (1 - everHit) * hit.Chance;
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
        (SampledTime[][] times, Problem worst) = GetTables(context);
        TiltMixture? mixture = Tilts.Mixture(worst, context);
        StateSampler normalSampler = StateSampler.Of(Problem);
        StateSampler worstSampler = StateSampler.Of(worst);
        var allStates = new UnspecifiedSet(worst);
        var drawn = new DrawnCapacities(allStates, worstSampler);
        var network = new NetworkState(Problem.WithoutEvents(), Math.Max(TopFlow ?? 0, Problem.Demand), context.Cancellation);
        var normalStates = new ushort[Problem.Links.Length];
        var quantiles = new double[Problem.Links.Length];
        var failures = new Sums[TimeCount];
        var flows = new Sums[TimeCount];
        var shortfalls = new Sums[TimeCount];
        var losses = new Sums[Timelines.Length];
        var meanShortfalls = new Sums[Timelines.Length];
        var weights = new Sums[1];
        CommonCauseSampler? causes = HasCommonCauses ? new(Problem, worst, Timelines, context.Cancellation) : null;
        long stepsPerSample = (mixture?.StepsToWeigh ?? 0)
            + Timelines.Sum(sampled => StepsPerDraw * sampled.Times.Length * (sampled.Timeline.ExposedLinks.Length + 1));

        long sample = first, untilted = 0;
        for (; sample < end && StepsSoFar() < steps; sample++)
        {
            RandomStream random = RandomStream.Seeded(Seed).Fork(sample);
            for (int link = 0; link < quantiles.Length; link++)
                quantiles[link] = random.Uniform(link);

            // A tilt draws the states of a cut's links in the worst network. Each then gets a fresh quantile within its state.
            drawn.Begin(random);
            double share = 1;
            bool isLowered = causes?.TryLower(random, quantiles) == true;
            for (int link = 0; isLowered && link < quantiles.Length; link++)
                drawn.Fix(link, worst.Links[link].Capacities[worstSampler.Draw(link, quantiles[link])]);
            int[] tiltedLinks = isLowered ? [] : mixture?.Tilt(random, ref drawn, out share) ?? [];
            foreach (int link in tiltedLinks)
                quantiles[link] = worstSampler.Within(link, allStates.Holding(link, drawn.Of(link)), random.Uniform(-2L - link));
            double tiltWeight = mixture?.Weigh(ref drawn) ?? 1;
            double weight = share * (causes?.Draw(random, quantiles, tiltWeight) ?? tiltWeight);
            int isUntilted = tiltedLinks.Length == 0 ? 1 : 0;
            double flowWeight = causes is null ? isUntilted : weight;
            untilted += isUntilted;
            weights[0].Add(weight, weight);

            for (int link = 0; link < normalStates.Length; link++)
                normalStates[link] = (ushort)normalSampler.Draw(link, quantiles[link]);
            causes?.Hit(normalStates);
            network.SetAll(normalStates);
            double failsNormally = Record(network, weight, flowWeight, ref failures[0], ref flows[0]);
            shortfalls[0].Add(Shortfall(network, failsNormally), weight);

            int entry = 1;
            for (int timeline = 0; timeline < Timelines.Length; timeline++)
            {
                ExposedLink[] exposed = Timelines[timeline].Timeline.ExposedLinks;
                double loss = 0, lacking = 0;
                causes?.Enter(timeline);
                for (int time = 0; time < times[timeline].Length; time++, entry++)
                {
                    if (causes is null)
                    {
                        for (int i = 0; i < exposed.Length; i++)
                            network[exposed[i].Link] = times[timeline][time].States.Draw(i, quantiles[exposed[i].Link]);
                    }
                    else
                    {
                        causes.SetStates(times[timeline][time], quantiles, network);
                    }
                    double fails = Record(network, weight, flowWeight, ref failures[entry], ref flows[entry]);
                    loss += Timelines[timeline].Weights[time] * (fails - failsNormally);
                    double shortfall = Shortfall(network, fails);
                    shortfalls[entry].Add(shortfall, weight);
                    lacking += Timelines[timeline].Weights[time] * shortfall;
                }
                losses[timeline].Add(loss, weight);
                meanShortfalls[timeline].Add(lacking / Timelines[timeline].Timeline.Horizon, weight);
                foreach (ExposedLink link in exposed)
                    network[link.Link] = normalStates[link.Link];
            }
        }

        tally.Add(WorkSteps.TallyName, StepsSoFar()).Add(Untilted, untilted);
        if (causes is not null)
            Write(tally, SampleWeights, weights);
        if (causes is not null && first == 0 && network.CarriesAtLowest(worst.Links))
            tally.Add(NeedsCause, 1);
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

        long StepsSoFar() => network.Steps + (causes?.Steps ?? 0) + (stepsPerSample * (sample - first));
    }

    private static string SquaresOf(string name) => $"{name} squared";

    private static string ProductsOf(string name) => $"{name} by weight";

    private void Write(Tally tally, string name, Sums[] entries)
    {
        bool withProducts = HasCommonCauses;
        for (int i = 0; i < entries.Length; i++)
        {
            tally.Add(name, entries[i].Moments.Sum, i).Add(SquaresOf(name), entries[i].Moments.Squares, i);
            if (withProducts)
                tally.Add(ProductsOf(name), entries[i].Products, i);
        }
    }

    /// <summary>Adds the network's present state to the sums of one time. Returns the sample's weight if it fails, and else 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Record(NetworkState network, double weight, double flowWeight, ref Sums failures, ref Sums flows)
    {
        double fails = network.Carries() ? 0 : weight;
        failures.Add(fails, weight);
        flows.Add(flowWeight * network.Flow, flowWeight);
        return fails;
    }

    /// <summary>The share of the demand that the present state lacks, times the sample's weight; 0 if that is not wanted.</summary>
    /// <param name="fails">What <see cref="Record"/> has returned.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Shortfall(NetworkState network, double fails) => fails > 0 && Load is { } load ? fails * network.ShareLacking(load) : 0;

    private static SampledTime[] Tabulate(SampledTimeline sampled, CancellationToken cancellation)
    {
        TimelineCursor cursor = sampled.Timeline.NewCursor(cancellation);
        return Array.ConvertAll(sampled.Times, time =>
        {
            cancellation.ThrowIfCancellationRequested();
            cursor.MoveTo(time);
            cursor.Assume([]);
            var states = new StateSampler([.. sampled.Timeline.ExposedLinks.Select(link => cursor.Distribution(link).ToArray())]);
            return new SampledTime(states, sampled.Timeline.SharedDraws.Length > 0 ? cursor.Snapshot() : []);
        });
    }

    private static double TableBytes(SampledTimeline sampled)
    {
        Timeline timeline = sampled.Timeline;
        double sampler = BytesPerSampler + timeline.ExposedLinks.Sum(link => BytesPerLink + (BytesPerState * link.Normal.Length));
        double snapshot = timeline.Disturbances.Sum(each => BytesPerDisturbance + (BytesPerStage * each.Stages.Count));
        return sampled.Times.Length * (sampler + (timeline.SharedDraws.Length > 0 ? snapshot : 0));
    }

    private Tables GetTables(PieceContext context)
    {
        if (Timelines.Sum(TableBytes) > context.Memory)
            throw new LimitException($"the scenario needs more than {MemoryLimit.Describe(context.Memory)} of memory. Take a longer step.");
        lock (tabulating)
        {
            if (tables is null)
            {
                Problem worst = Worst(Problem.WithoutEvents(), Timelines.Select(sampled => sampled.Timeline));
                tables = new(Array.ConvertAll(Timelines, sampled => Tabulate(sampled, context.Cancellation)), worst);
            }
            return tables;
        }
    }

    /// <summary>What all pieces share. The first piece makes it.</summary>
    /// <param name="Times">The times of each timeline.</param>
    private sealed record Tables(SampledTime[][] Times, Problem WorstProblem);

    /// <summary>The moments of some weighted samples, and the sum of their products with their weights.</summary>
    private struct Sums
    {
        public Moments Moments;
        public double Products;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double weighted, double weight)
        {
            Moments.Add(weighted);
            Products += weighted * weight;
        }
    }
}
