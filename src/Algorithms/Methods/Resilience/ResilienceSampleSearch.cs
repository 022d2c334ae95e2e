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
/// scenarios differ by less than their own errors suggest. A sample's loss is a weighted sum over the times of its track, which
/// gives the loss an error of its own. States seldom change from one time to the next, and then the flow is repaired.
/// </para>
/// <para>
/// A sample that fails at any time also fails in the <see cref="Worst"/> network, so tilting the numbers towards that one's failures
/// serves all times. The mean flow comes from the samples that are not tilted.
/// </para>
/// </remarks>
/// <param name="MostFlow">The highest that the flow can be, if its mean is wanted.</param>
[WireName("resilience-samples")]
internal sealed record ResilienceSampleSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("mostFlow")] long? MostFlow,
    [property: WireName("timelines")] SampledTimeline[] Timelines,
    [property: WireName("tilts")] SamplingTilts Tilts,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>
    /// The names of the sums in a tally. Failures and flows have normal times at 0, and then the times of each track; losses have
    /// the tracks.
    /// </summary>
    public const string Failures = "failures", Flows = "flows", Losses = "losses", Untilted = "untilted";

    private readonly Lock gate = new();
    private (StateSampler[][] Disturbed, Problem Worst, TiltMixture? Mixture)? made;

    public int Positions => 1 + Timelines.Sum(track => track.Times.Length);

    /// <summary>The name of the sum of squares that goes with a sum.</summary>
    public static string Squares(string sum) => $"{sum} squared";

    /// <summary>The problem in which each link is at least as likely to be below each state as it is at any time.</summary>
    public static Problem Worst(Problem problem, SampledTimeline[] tracks)
    {
        Link[] links = [.. problem.Links];
        foreach (Timeline timeline in tracks.Select(track => track.Timeline))
        {
            foreach ((int link, double[] normal, Hit[] hits) in timeline.ExposedLinks)
            {
                double hit = hits.Aggregate(0.0, (sum, each) => sum + ((1 - sum) * (timeline.Disturbances[each.Disturbance].Chance ?? 1)));
                double[] below = StateSampler.Below(links[link].Probabilities), usual = StateSampler.Below(normal);
                foreach (double[] stage in hits.SelectMany(each => each.Stages).Select(StateSampler.Below))
                    below = [.. below.Select((most, state) => Math.Max(most, (hit * stage[state]) + ((1 - hit) * usual[state])))];
                links[link] = links[link] with { Probabilities = [.. below.Zip(below[1..], (low, high) => Math.Max(0, high - low))] };
            }
        }
        return problem with { Links = links };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        (StateSampler[][] disturbed, Problem worst, TiltMixture? mixture) = Make(context);
        StateSampler usual = StateSampler.Of(Problem), harsh = StateSampler.Of(worst);
        var all = new UnspecifiedSet(worst);
        var drawn = new DrawnCapacities(all, harsh);
        var network = new NetworkState(Problem, Math.Max(MostFlow ?? 0, Problem.Demand), context.Cancellation);
        var (states, luck) = (new ushort[Problem.Links.Length], new double[Problem.Links.Length]);
        Moments[] failures = new Moments[Positions], flows = new Moments[Positions], losses = new Moments[Timelines.Length];
        long sample = first, untilted = 0;
        long stepsEach =
            (mixture?.StepsToWeigh ?? 0) + Timelines.Sum(track => 2L * track.Times.Length * (track.Timeline.ExposedLinks.Length + 1));
        for (; sample < end && network.Steps + (stepsEach * (sample - first)) < steps; sample++)
        {
            RandomStream random = RandomStream.Seeded(Seed).Fork(sample);
            for (int link = 0; link < states.Length; link++)
                luck[link] = random.Uniform(link);
            drawn.Begin(random);
            int[] cut = mixture?.Tilt(random, ref drawn) ?? [];
            foreach (int link in cut)
                luck[link] = harsh.Within(link, all.Holding(link, drawn.Of(link)), random.Uniform(-2L - link));
            (double weight, bool plain) = (mixture?.Weigh(ref drawn).Weight ?? 1, cut.Length == 0);
            for (int link = 0; link < states.Length; link++)
                states[link] = (ushort)usual.Draw(link, luck[link]);
            network.Load(states);
            untilted += plain ? 1 : 0;
            int position = 0;
            double normal = Record(network, weight, plain, ref failures[position], ref flows[position++]);
            for (int track = 0; track < Timelines.Length; track++)
            {
                ExposedLink[] exposures = Timelines[track].Timeline.ExposedLinks;
                double loss = 0;
                for (int time = 0; time < disturbed[track].Length; time++, position++)
                {
                    for (int i = 0; i < exposures.Length; i++)
                        network[exposures[i].Link] = disturbed[track][time].Draw(i, luck[exposures[i].Link]);
                    double fails = Record(network, weight, plain, ref failures[position], ref flows[position]);
                    loss += Timelines[track].Weights[time] * (fails - normal);
                }
                losses[track].Add(loss);
                foreach (ExposedLink exposure in exposures)
                    network[exposure.Link] = states[exposure.Link];
            }
        }

        tally.Add(WorkSteps.TallyName, network.Steps + (stepsEach * (sample - first))).Add(Untilted, untilted);
        foreach ((string name, Moments[] sums) in new[] { (Failures, failures), (Losses, losses), (Flows, MostFlow is null ? [] : flows) })
        {
            for (int i = 0; i < sums.Length; i++)
                tally.Add(name, sums[i].Sum, i).Add(Squares(name), sums[i].Squares, i);
        }
        return sample;
    }

    /// <summary>Adds the network's present state to the sums of one time, and returns its weight if it fails.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Record(NetworkState network, double weight, bool plain, ref Moments failures, ref Moments flows)
    {
        double fails = network.Carries() ? 0 : weight;
        failures.Add(fails);
        flows.Add(plain ? network.Flow : 0);
        return fails;
    }

    /// <summary>For each track and time, the distributions of the links that may be hit; and what tilting needs.</summary>
    private (StateSampler[][], Problem, TiltMixture?) Make(PieceContext context)
    {
        double bytes =
            Timelines.Sum(track => track.Times.Length * (200 + track.Timeline.ExposedLinks.Sum(each => 12.0 + (8 * each.Normal.Length))));
        if (bytes > context.Memory)
            throw new LimitException($"the scenario needs more than {MemoryLimit.Describe(context.Memory)} of memory. Take a longer step.");
        lock (gate)
        {
            if (made is null && Worst(Problem, Timelines) is var worst)
                made = (Array.ConvertAll(Timelines, Tabulate), worst, Tilts.Mixture(worst));
            return made.Value;
        }

        StateSampler[] Tabulate(SampledTimeline track)
        {
            Timeline.Moment moment = track.Timeline.Read(context.Cancellation);
            return Array.ConvertAll(track.Times, time =>
            {
                context.Cancellation.ThrowIfCancellationRequested();
                moment.MoveTo(time);
                return new StateSampler([.. track.Timeline.ExposedLinks.Select(exposure => moment.Distribution(exposure).ToArray())]);
            });
        }
    }
}
