using Flowrel.Analyses;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>The distribution of each disturbed link at any time.</summary>
/// <remarks>
/// A component is governed by the last disturbance that hit it, and is in the first of its stages whose end, a sum of durations, is
/// still to come. Its distribution is the sum over the stages of their probability times their distribution: equation 11 of Bai et
/// al. (2023), after Liu, Bai, Tao et al. (2022). Components are hit and repaired independently, so at any one time their states are
/// independent, and the network's diagram applies.
/// </remarks>
/// <param name="Disturbances">Those within the horizon, in order of time.</param>
internal sealed record Timeline(
    [property: WireName("horizon")] double Horizon,
    [property: WireName("disturbances")] Disturbance[] Disturbances,
    [property: WireName("exposedLinks")] ExposedLink[] ExposedLinks)
{
    /// <summary>How closely the first panels follow the ends of the stages.</summary>
    private const double MeshTolerance = 1e-5;

    private readonly Lock gate = new();
    private Schedule[]? schedules;

    /// <param name="problem">Any problem of the prepared network: they all have the same links.</param>
    public static Timeline Of(Scenario scenario, PreparedNetwork prepared, Problem problem)
    {
        Disturbance[] disturbances = [.. scenario.Disturbances.Where(each => each.At <= scenario.Horizon).OrderBy(each => each.At)];
        ILookup<string, int> hits = disturbances.SelectMany((each, i) => each.Components.Select(id => (id, i)))
            .ToLookup(hit => hit.id, hit => hit.i);
        return new((double)scenario.Horizon, disturbances,
        [
            .. from link in problem.Links.Index()
               where link.Item.Component >= 0
               let component = prepared.Components[link.Item.Component]
               where hits.Contains(component.Id)
               select new ExposedLink(link.Index, link.Item.Probabilities, [.. hits[component.Id].Select(
                   i => new Hit(i, [.. disturbances[i].Stages.Select(stage => Distribution(stage, component, link.Item))]))]),
        ]);
    }

    /// <summary>
    /// Times from 0 to the horizon. Between two of them nothing jumps, and a polynomial follows every stage's probability.
    /// </summary>
    public List<double> Mesh(CancellationToken cancellation)
    {
        StageEnd[] ends = [.. Schedules(cancellation).SelectMany(schedule => schedule.Ends).Distinct()];
        List<double> edges = [.. Schedules(cancellation).Select(schedule => schedule.Start).Concat(ends.Select(end => end.Earliest))
            .Where(time => time < Horizon).Append(0).Append(Horizon).Distinct().Order()];
        foreach (StageEnd end in ends.Where(end => end.Rest is not null))
        {
            cancellation.ThrowIfCancellationRequested();
            List<ChebyshevInterpolant> panels =
                ChebyshevInterpolant.Fit(edges, times => Array.ConvertAll(times, end.IsToCome), panel => panel.Error <= MeshTolerance);
            edges = [.. panels.Select(panel => panel.From), Horizon];
        }
        return edges;
    }

    /// <summary>A reader of the distributions, for one thread.</summary>
    public Moment Read(CancellationToken cancellation) => new(this, Schedules(cancellation));

    private static double[] Distribution(Stage stage, Component component, Link link)
    {
        int[] ascending = component.Ascending();
        if (stage.Probabilities is { } declared && declared.Sum() is var sum)
            return [.. ascending.Select(state => declared[state] / sum)];
        var kept = new double[ascending.Length];
        for (int state = 0, fallen = 0; state < kept.Length; state++)
        {
            while (fallen < state
                && component.Capacities[ascending[fallen + 1]] <= component.Capacities[ascending[state]] * stage.Keeps)
                fallen++;
            kept[fallen] += link.Probabilities[state];
        }
        return kept;
    }

    private Schedule[] Schedules(CancellationToken cancellation)
    {
        Dictionary<(DurationDistribution, ParametricDuration), DurationDistribution> sums = [];
        lock (gate)
            return schedules ??= Array.ConvertAll(Disturbances, Plan);

        Schedule Plan(Disturbance disturbance)
        {
            // Fixed times add as decimals, so that a stage of 0.2 from 0.1 is over at exactly the time 0.3.
            decimal earliest = disturbance.At;
            DurationDistribution? rest = null;
            List<StageEnd> ends = [];
            foreach ((decimal least, ParametricDuration? law) in disturbance.Stages.Select(stage => stage.Duration).OfType<StageDuration>()
                .Select(ParametricDuration.Of))
            {
                if (rest is not null && law is not null && !sums.ContainsKey((rest, law)))
                    sums[(rest, law)] = new DurationSum(rest, law, Horizon, cancellation);
                rest = rest is null || law is null ? rest ?? law : sums[(rest, law)];
                ends.Add(new StageEnd(ToTime(earliest += least), rest));
            }
            return new Schedule(ToTime(disturbance.At), disturbance.Chance ?? 1, [.. ends]);
        }
    }

    /// <summary>Equal decimals give equal times, however they were written.</summary>
    public static double ToTime(decimal time) => (double)Decimals.Trim(time);

    /// <param name="Ends">Of each stage that has a duration.</param>
    internal sealed record Schedule(double Start, double Chance, StageEnd[] Ends);

    /// <summary>A stage is over at its earliest time plus a random rest, if there is one.</summary>
    internal sealed record StageEnd(double Earliest, DurationDistribution? Rest)
    {
        public double IsToCome(double time) =>
            time < Earliest ? 1 : Rest is null ? 0 : time == Earliest ? 1 : Rest.Survival(time - Earliest);
    }

    /// <summary>The timeline at one time.</summary>
    internal sealed class Moment(Timeline timeline, Schedule[] schedules)
    {
        /// <summary>For each disturbance, the probability of each stage that has a duration, and then of being past them all.</summary>
        private readonly double[][] stages = [.. schedules.Select(schedule => new double[schedule.Ends.Length + 1])];
        private readonly double[] mixture = new double[timeline.ExposedLinks.Select(each => each.Normal.Length).Append(0).Max()];
        private int begun;

        /// <param name="time">Before 0, nothing has happened.</param>
        public void MoveTo(double time)
        {
            for (begun = 0; begun < schedules.Length && schedules[begun].Start <= time; begun++)
            {
                StageEnd[] ends = schedules[begun].Ends;
                double within = 0;
                for (int stage = 0; stage < ends.Length; stage++)
                    within += stages[begun][stage] = Math.Max(0, ends[stage].IsToCome(time) - within);
                stages[begun][^1] = Math.Max(0, 1 - within);
            }
        }

        /// <summary>The distribution of a link, valid until the next call.</summary>
        public ReadOnlySpan<double> Distribution(ExposedLink exposure)
        {
            Span<double> sum = mixture.AsSpan(0, exposure.Normal.Length);
            sum.Clear();
            double spared = 1;
            for (int i = exposure.Hits.Length - 1; i >= 0 && spared > 0; i--)
            {
                (int disturbance, double[][] own) = exposure.Hits[i];
                if (disturbance >= begun)
                    continue;
                (double[] weights, double chance) = (stages[disturbance], schedules[disturbance].Chance);
                for (int stage = 0; stage < weights.Length; stage++)
                    Add(sum, spared * chance * weights[stage], stage < own.Length ? own[stage] : exposure.Normal);
                spared *= 1 - chance;
            }
            Add(sum, spared, exposure.Normal);
            return sum;
        }

        private static void Add(Span<double> sum, double weight, double[] distribution)
        {
            for (int state = 0; state < sum.Length; state++)
                sum[state] += weight * distribution[state];
        }
    }
}

/// <summary>A link that may be hit.</summary>
/// <param name="Normal">Its distribution in normal times.</param>
/// <param name="Hits">In order of time.</param>
internal sealed record ExposedLink(
    [property: WireName("link")] int Link,
    [property: WireName("normal")] double[] Normal,
    [property: WireName("hits")] Hit[] Hits);

/// <param name="Disturbance">Its position in the timeline.</param>
/// <param name="Stages">The link's distribution in each of its stages.</param>
internal sealed record Hit(
    [property: WireName("disturbance")] int Disturbance,
    [property: WireName("stages")] double[][] Stages);
