using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel;

/// <summary>Asks how often and by how much the network falls short of its demand, at one load or over a series.</summary>
/// <remarks>
/// Without a demand, it takes the sum of the sinks' limits. <see cref="Request.Time"/> is 60 seconds unless it is given. When time runs out
/// or it is cancelled, it returns what it has.
/// </remarks>
public sealed record AdequacyRequest : Request<AdequacyResult>
{
    internal static readonly MethodTable Table = new(
        general: DecomposedAdequacy.Ssd,
        new(PrunedProver.Name, ProblemFeatures.Events),
        new(DecomposedAdequacy.Ssd, ProblemFeatures.Traffic | ProblemFeatures.Events),
        new(DecomposedAdequacy.Enumeration, ProblemFeatures.Traffic | ProblemFeatures.Events),
        new(SampledAdequacy.Name, ProblemFeatures.Traffic | ProblemFeatures.Events));

    /// <summary>The periods to sum over. They are independent of one another.</summary>
    public LoadSeries? Series { get; init; }

    /// <summary>Whether to give the measures of each sink too. Every sink needs a limit, and the demand must be their sum.</summary>
    public bool BySink { get; init; }

    /// <summary>Stop when both measures are proven to this many digits, from 1 to 15. Over a series, that is asked of the totals.</summary>
    public int? Digits { get; init; }

    /// <summary>How many samples to draw, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples.</summary>
    public long? Seed { get; init; }

    internal override MethodTable Methods => Table;

    internal override bool PoolsCommodities => true;

    internal override void Check(Network network)
    {
        // The scale is applied to each level as an exact fraction, so it is never refused for its digits.
        AdequacyRequest unscaled = this with { Scale = null };
        if (Scale is not null)
        {
            if (Scale is < 0 or > SeriesRules.MaxValue)
                throw new InputException(FormattableString.Invariant($"--scale is {Scale}. Give a number from 0 to 1e15."));
            unscaled.Check(network);
            return;
        }
        base.Check(network);
        RequestedDigits.Check(Digits);
        RequestedSamples.Check(Samples);
        if (Series is not null)
            SeriesRules.Check(Series, network);
        bool isImplied = Series?.Demands is not null || PeriodLevels.DemandFollowsLimits(network, null, Series);
        if (DemandLevels.AreNamed(network, this) || !isImplied)
            SingleDemand.Check("adequacy", network, this);

        Network asked = Override(network);
        ProblemFeatures features = Features.OfTraffic(asked);
        if (features != ProblemFeatures.None && Series is not null)
            TrafficLevels.Check(Series, asked);
        if (features != ProblemFeatures.None && !TrafficLevels.CanPool(asked, Series))
            Table.Require(Table.Chosen(Method), features);
        if (BySink)
            SinkRows.Check(asked, OwnDemand(network), Series);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override AdequacyResult Answer(Network network, Session session)
    {
        try
        {
            var levels = new PeriodLevels((this with { Scale = null }).Override(network), OwnDemand(network), Scale ?? 1, Series);
            var plan = new AdequacyPlan(this, Table.Chosen(Method), session);
            AdequacyResult result = Features.OfTraffic(levels.Network) == ProblemFeatures.None
                ? AnswerPlain(levels, plan, session)
                : AnswerTraffic(levels, OwnDemand(network), plan, session);
            bool isSampled = result.Basis == Basis.Samples || result.Sinks?.Any(sink => sink.Basis == Basis.Samples) == true;
            return isSampled ? result with { Seed = Seed } : result;
        }
        catch (OverflowException)
        {
            throw new InputException("the scaled load is too large a number. Give smaller scales, or the load in a larger unit.");
        }
    }

    private static void RequireKnown(AdequacyAnswers answers, Session session)
    {
        if (answers.Total.IsUnknown && answers.WasCancelled)
            throw new OperationCanceledException(session.Cancellation);
        if (answers.Total.IsUnknown)
        {
            throw new LimitException(
                answers.LimitMessage ?? "nothing was proven or sampled within the time and memory allowed. Allow more --time or --memory.");
        }
    }

    private static AdequacyResult ResultOf(PeriodLevels levels, AdequacyAnswers answers, Func<int, Demand> demandAt)
    {
        if (!levels.IsSeries)
            return new(answers.Total.Shown((double)demandAt(0).Amounts.Sum())) { Method = answers.Method, Demand = demandAt(0) };
        CompensatedSum energy = default;
        for (int level = 0; level < levels.Count; level++)
            energy.Add(levels.Hours[level] * (double)demandAt(level).Amounts.Sum());
        double hours = (double)levels.TotalHours;
        return new(answers.Total.Shown(hours > 0 ? energy.Value / hours : 0, hours))
        {
            Method = answers.Method,
            Hours = levels.TotalHours,
            Periods = new PeriodList(levels, answers.Levels, demandAt),
        };
    }

    private AdequacyResult AnswerPlain(PeriodLevels levels, AdequacyPlan plan, Session session)
    {
        AdequacyAnswers answers = plan.Solve(levels);
        RequireKnown(answers, session);
        SinkAdequacy[]? sinks = null;
        if (BySink)
            (sinks, answers) = plan.SolveSinks(levels, answers);
        return ResultOf(levels, answers, level => Demand.Of(Decimals.Trim(levels.DemandAt(level)))) with { Sinks = sinks };
    }

    private AdequacyResult AnswerTraffic(PeriodLevels levels, decimal? demand, AdequacyPlan plan, Session session)
    {
        var traffic = new TrafficLevels(levels, demand);
        PeriodLevels? pool = TrafficLevels.CanPool(levels.Network, Series) ? traffic.Pool() : null;
        AdequacyAnswers answers = pool is null ? plan.Solve(traffic.Decompose(Seed ?? 0), levels.IsSeries) : plan.Solve(pool);
        RequireKnown(answers, session);
        return ResultOf(levels, traffic.ForLevels(answers, pool), traffic.DemandAt);
    }

    private decimal? OwnDemand(Network network) =>
        Demands is { Count: > 0 } ? Demands[0] : network.Commodities.Count == 0 ? network.Demand : null;
}
