using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Chooses options by comparing choices on common random numbers, for any problem and with no proof.</summary>
/// <remarks>
/// A few choices are all compared, and more get a <see cref="LocalDesignSearch"/>. The first samples are biased towards the failures of
/// the network as it is. A good choice removes just those, so the failures that it keeps may never come up, and it would tie with
/// better ones. So a winner that seldom fails gets a bias of its own, and the comparison is made again, until the winner has one.
/// </remarks>
/// <param name="Samples">How many samples to compare on, if the request says.</param>
internal sealed record SampledDesign(Problem Problem, LinkOptions[] Links, DesignGoal Goal, long? Samples, long Seed)
{
    /// <summary>Up to so many choices are all compared, which covers any ten options.</summary>
    private const int MaxChoicesAtOnce = 1024;

    /// <summary>The most comparisons. Each can uncover one more order of failures that the last did not see.</summary>
    private const int MaxComparisons = 5;

    /// <summary>The work of one comparison, which takes some seconds of one core.</summary>
    private const double StepsPerComparison = 10 * WorkSteps.PerSecond;

    /// <summary>So many comparisons are expected, and share the time and the work of finding biases.</summary>
    private const int UsualComparisons = 2;

    /// <summary>The picks of the choice that did best.</summary>
    /// <param name="seconds">About the time that it has before the session's deadline; null if there is none.</param>
    /// <exception cref="LimitException">No sample was finished.</exception>
    public int[] Choose(double? seconds, Session session)
    {
        var all = ChoiceBatch.All(Links, Goal, MaxChoicesAtOnce);
        double steps = Math.Min(StepsPerComparison, WorkSteps.PerSecond * (seconds ?? double.PositiveInfinity) / UsualComparisons);
        double stepsPerBatch = all is null ? steps / LocalDesignSearch.UsualBatches : steps;
        // The first bias may take only its share of the time, so that some is left for samples.
        Session firstBias = session with { Deadline = session.Deadline - (seconds / UsualComparisons) };
        List<FailureBias> biases = [.. BiasesFor(new int[Links.Length], firstBias)];
        int[]? picks = null;
        for (int count = 1; ; count++)
        {
            // Each comparison gets half of the progress that is left.
            Session part = session.Part(1 - Math.ScaleB(1, 1 - count), 1 - Math.ScaleB(1, -count));
            var comparison = new SampledComparison(Problem, Links, Goal, [.. biases], Samples, stepsPerBatch, Seed);
            if (all is null)
                new LocalDesignSearch(Links, Goal, comparison, part.Part(0, 0)).Run();
            else
                comparison.Compare(all, part);
            if (comparison.Stop is { } stop)
                return AfterStop(stop, picks ?? comparison.Best?.Picks, session);

            picks = comparison.Best!.Picks;
            bool hasOwnBias = biases.Exists(bias => bias.Picks.AsSpan().SequenceEqual(picks));
            if (comparison.IsFailureOfBestCommon || hasOwnBias || count == MaxComparisons)
                return picks;
            FailureBias[] own = BiasesFor(picks, part.Part(1, 1));
            if (!Array.Exists(own, bias => bias.IsBiased()))
                return picks;
            biases.AddRange(own);
        }
    }

    private static int[] AfterStop(RoundOutcome stop, int[]? picks, Session session)
    {
        if (stop.Ending == RoundEnding.Cancelled)
            throw new OperationCanceledException(session.Cancellation);
        return picks ?? throw new LimitException(stop.Limit ?? $"no sample was finished in {session.TimeAllowed}. Allow more --time.");
    }

    private FailureBias[] BiasesFor(int[] picks, Session session) =>
        FailureBias.Find(LinkOptions.Apply(Problem, Links, picks), picks, UsualComparisons, Seed, session.Part(0, 0));
}
