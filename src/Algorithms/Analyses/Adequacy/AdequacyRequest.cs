using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Problems;

namespace Flowrel;

/// <summary>Asks how often and by how much the network falls short of its demand, at one load or over a series.</summary>
/// <remarks>
/// Without a demand, it takes the sum of the sinks' limits. <see cref="Request.Time"/> is 60 seconds unless it is given. When time runs out
/// or it is cancelled, it returns what it has.
/// </remarks>
public sealed record AdequacyRequest : Request<AdequacyResult>
{
    internal static readonly MethodTable Table = new(general: PrunedProver.Name, new MethodRow(PrunedProver.Name, ProblemFeatures.None));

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
        if (DemandLevels.AreNamed(network, this) || !(Series?.Demands is not null || PeriodLevels.DemandFollowsLimits(network, null, Series)))
            SingleDemand.Check("adequacy", network, this);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override AdequacyResult Answer(Network network, Session session)
    {
        try
        {
            var levels = new PeriodLevels((this with { Scale = null }).Override(network), OwnDemand(network), Scale ?? 1, Series);
            double seconds = session.Deadline ?? WorkSteps.UsualSeconds;
            AdequacyAnswers answers = new ProvenAdequacy(levels, Digits, seconds * WorkSteps.PerSecond).Solve(session with { Deadline = seconds });
            return ResultOf(levels, answers, session);
        }
        catch (OverflowException)
        {
            throw new InputException("the scaled load is too large a number. Give smaller scales, or the load in a larger unit.");
        }
    }

    private static AdequacyResult ResultOf(PeriodLevels levels, AdequacyAnswers answers, Session session)
    {
        if (answers.Total.IsUnknown && answers.WasCancelled)
            throw new OperationCanceledException(session.Cancellation);
        if (answers.Total.IsUnknown)
        {
            throw new LimitException(
                answers.LimitMessage ?? "nothing was proven or sampled within the time and memory allowed. Allow more --time or --memory.");
        }
        if (!levels.IsSeries)
        {
            decimal demand = Decimals.Trim(levels.DemandAt(0));
            return new(answers.Total.Shown((double)demand)) { Method = answers.Method, Demand = Demand.Of(demand) };
        }
        return new(answers.Total.Shown(levels.MeanDemand(), (double)levels.TotalHours))
        {
            Method = answers.Method,
            Hours = levels.TotalHours,
            Periods = new PeriodList(levels, answers.Levels),
        };
    }

    private decimal? OwnDemand(Network network) => Demands is { Count: > 0 } ? Demands[0] : network.Demand;
}
