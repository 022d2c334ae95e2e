using System.Diagnostics;
using Flowrel.Analyses;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Report;

/// <summary>The reliability at a range of demands, and the one of them that a report leads with.</summary>
/// <param name="Rungs">By ascending demand.</param>
/// <param name="IsChosen">Whether the lead was chosen by its reliability, since no single demand was given.</param>
/// <param name="Results">The analyses that they came from.</param>
internal sealed record Ladder(
    ReliabilityLevel[] Rungs, ReliabilityLevel Lead, bool IsChosen, double? ExpectedFlow, ReliabilityResult[] Results)
{
    /// <summary>With no demand given, the lead is the highest level that is at least this reliable.</summary>
    public const double Dependable = 0.95;

    /// <summary>A network with more levels is shown at some of them.</summary>
    private const int MostShown = 30;

    private const int Probes = 4;

    /// <summary>
    /// The rungs that a chart spans. It starts where Q is too small to estimate, since a line from further down would be made up.
    /// </summary>
    public ReliabilityLevel[] Charted => Rungs[Math.Clamp(Array.FindLastIndex(Rungs, IsVague), 0, Array.IndexOf(Rungs, Lead))..];

    /// <summary>Those of them that have a place on a logarithmic scale of Q.</summary>
    public ReliabilityLevel[] Plotted => [.. Charted.Where(level => level.Unreliability > 0 && IsResolved(level))];

    /// <param name="ask">The reliability at some demands, within a share of the time. With several commodities it takes one demand.</param>
    public static Ladder Climb(PreparedNetwork prepared, Request request,
        Func<IReadOnlyList<Demand>, double, ReliabilityResult> ask)
    {
        Network network = prepared.Network;
        IReadOnlyList<Demand> named = DemandLevels.AreNamed(network, request) ? DemandLevels.For(prepared, request).Demands : [];
        List<ReliabilityResult> results = [];
        Scale? scale = named.Count > 1 || network.Commodities.Count > 0 ? null : new Scale(prepared);
        DemandLevels? all = prepared.IsPlain ? scale?.All : null;
        if (named is [var only])
        {
            // The leading demand has its own time, so that it is exact if it can be, whatever the others cost.
            results.Add(ask(named, 0.5));
            Demand[] others = [.. (scale?.Shown() ?? Multiples(only)).Except(named)];
            Demand[][] batches = only.Amounts.Count > 1 ? [.. others.Chunk(1)] : others.Length > 0 ? [others] : [];
            results.AddRange(batches.Select(batch => TryAsk(batch, 0.5 / batches.Length)).OfType<ReliabilityResult>());
            return Make(all, results, results[0].Levels[0], isChosen: false);
        }

        results.Add(ask(scale?.Shown() ?? named, 0.6));
        ReliabilityLevel[] rungs = [.. results[0].Levels.OrderBy(level => level.Demand.Amounts[0])];
        ReliabilityLevel lead = rungs.LastOrDefault(IsDependable) ?? rungs[0];
        decimal? above = rungs.FirstOrDefault(level => level.Demand.Amounts[0] > lead.Demand.Amounts[0])?.Demand.Amounts[0];
        // Between two rungs may lie many levels. Estimates cannot tell close ones apart, so they get two rounds of narrowing.
        long start = Stopwatch.GetTimestamp();
        for (int rough = 0; scale is not null && above is { } top && IsDependable(lead) && rough < 2;)
        {
            if (scale.Between(lead.Demand.Amounts[0], top) is not [_, ..] probes || TryAsk(probes, 0.2) is not { } found)
                break;
            lead = found.Levels.LastOrDefault(IsDependable) ?? lead;
            above = found.Levels.FirstOrDefault(level => level.Demand.Amounts[0] > lead.Demand.Amounts[0])?.Demand.Amounts[0]
                ?? top;
            results.Add(found with { Levels = [] });
            rough += found.Levels.All(level => level.Exact)
                && Stopwatch.GetElapsedTime(start).TotalSeconds < (request.Time ?? Findings.UsualTime) / 4 ? 0 : 1;
        }
        return Make(all, results, lead, isChosen: true);

        ReliabilityResult? TryAsk(Demand[] demands, double share)
        {
            try
            {
                return ask(demands, share);
            }
            catch (LimitException)
            {
                return null;
            }
        }
    }

    /// <summary>Whether a level's Q is known to within its own size. An estimate of a tiny one often is not.</summary>
    public static bool IsResolved(ReliabilityLevel level) => level.Exact || level.StandardError < level.Unreliability / 2;

    public static bool IsDependable(ReliabilityLevel level) => level.Reliability >= Dependable - 1e-14;

    private static bool IsVague(ReliabilityLevel level) => !IsResolved(level) && IsDependable(level);

    private static Ladder Make(DemandLevels? all, List<ReliabilityResult> results, ReliabilityLevel lead, bool isChosen)
    {
        Dictionary<Demand, ReliabilityLevel> known =
            results.SelectMany(result => result.Levels).Prepend(lead).DistinctBy(level => level.Demand).ToDictionary(level => level.Demand);
        double? flow = all is not null && all.Demands.All(known.ContainsKey)
            ? all.ExpectedFlow([.. all.Demands.Select(demand => known[demand].Reliability)])
            : null;
        ReliabilityLevel[] rungs = [.. known.Values.OrderBy(level => level.Demand.Amounts.Sum())];
        // Below the highest demand whose Q is too small to estimate, further estimates say nothing new.
        int first = Array.FindLastIndex(rungs, IsVague);
        return new([.. rungs.Where((level, i) => i >= first || level.Exact || level == lead)], lead, isChosen, flow, [.. results]);
    }

    /// <summary>The same mix of commodities in smaller amounts and one larger, rounded up to whole units.</summary>
    private static IEnumerable<Demand> Multiples(Demand demand)
    {
        int parts = (int)Math.Clamp(demand.Amounts.Max(), 1, 5);
        return Enumerable.Range(1, parts + 1)
            .Select(k => demand with { Amounts = [.. demand.Amounts.Select(amount => Math.Ceiling(amount * k / parts))] });
    }

    /// <summary>The levels of a network without commodities: all of them if they can be listed, or else the multiples of a unit.</summary>
    private sealed class Scale
    {
        private readonly decimal unit = 1, least, most;

        public Scale(PreparedNetwork prepared)
        {
            if ((All = DemandLevels.All(prepared)) is not null)
            {
                (least, most) = (All.Demands[0].Amounts[0], All.Demands[^1].Amounts[0]);
                return;
            }
            PreparedNetwork plain = prepared.IsPlain ? prepared : new(DemandLevels.Unweighted(prepared.Network));
            unit = TrafficScaling.IsWhole(prepared.Network) ? 1 : plain.Unit;
            least = prepared.IsPlain
                ? Math.Max(1, MaxFlow.Between(plain.At(Demand.Of(0)), link => link.Bottom, plain.TopFlow)) * unit
                : unit;
            most = Math.Max(least, Math.Floor(plain.TopFlow * plain.Unit / unit) * unit);
        }

        public DemandLevels? All { get; }

        /// <summary>All levels, or else the two ends and up to 20 evenly spaced between.</summary>
        public Demand[] Shown() => All is { Demands.Count: <= MostShown }
            ? [.. All.Demands]
            : OnScale([least, .. Axis.Ticks((double)least, (double)most, 20).Select(tick => Math.Clamp((decimal)tick, least, most)),
                most]);

        /// <summary>A few levels that divide those between two others.</summary>
        public Demand[] Between(decimal low, decimal high)
        {
            if (All?.Demands.Where(level => IsInside(level.Amounts[0])).ToArray() is { } inside)
                return [.. Enumerable.Range(1, inside.Length > 0 ? Probes : 0).Select(i => inside[inside.Length * i / (Probes + 1)])
                    .Distinct()];
            return [.. OnScale(Enumerable.Range(1, Probes).Select(i => low + ((high - low) / (Probes + 1) * i)))
                .Where(level => IsInside(level.Amounts[0]))];

            bool IsInside(decimal amount) => amount > low && amount < high;
        }

        /// <summary>For each amount, the lowest level that is at least as high.</summary>
        private Demand[] OnScale(IEnumerable<decimal> amounts) =>
        [
            .. amounts.Select(amount => All?.Demands.First(level => level.Amounts[0] >= amount)
                ?? Demand.Of(Decimals.Trim(Math.Ceiling(amount / unit) * unit))).Distinct(),
        ];
    }
}
