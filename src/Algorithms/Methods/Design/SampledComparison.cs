using Flowrel.Execution;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Compares batches of choices on one set of samples, and keeps the best choice that can be paid for.</summary>
/// <param name="samples">How many samples to compare on, if the request says. Otherwise the first batch shows how many fit.</param>
/// <param name="stepsPerBatch">The work that a batch may take.</param>
internal sealed class SampledComparison(
    Problem problem, LinkOptions[] links, DesignGoal goal, FailureBias[] biases, long? samples, double stepsPerBatch, long seed)
{
    /// <summary>So many samples show what one costs. They are also the fewest to compare on.</summary>
    private const long PilotSamples = 64;

    /// <summary>Where failure is common or the samples lean towards it, so many tell apart choices whose Q differs by 1%.</summary>
    private const long MaxSamples = 400_000;

    /// <summary>A choice reaches a target only by so many standard errors, since the cheapest that seems to has often been lucky.</summary>
    private const double MarginErrors = 2;

    /// <summary>So many failures give Q to about 2%, and differences on the same samples more closely.</summary>
    private const double EnoughFailures = 2000;

    private double stepsPerSample = 1;

    /// <summary>Null until a sample has been drawn.</summary>
    public DesignChoice? Best { get; private set; }

    /// <summary>Whether the best choice fails so often that unbiased samples show it well.</summary>
    /// <remarks>Many failures in biased samples prove nothing, since they may all be of a kind that adds little to its Q.</remarks>
    public bool IsFailureOfBestCommon =>
        Best!.Chance.Fails >= AutoEstimator.CommonUnreliability || Best.Chance.Fails * samples >= EnoughFailures;

    /// <summary>The round that was cut short, if one was. Nothing is compared after it.</summary>
    public RoundOutcome? Stop { get; private set; }

    /// <summary>Estimates each choice of a batch, and gives a function from its number to it; null if the batch was cut short.</summary>
    public Func<int, DesignChoice>? Compare(ChoiceBatch batch, Session session)
    {
        if (Stop is not null)
            return null;
        var search = new ComparisonSearch(problem, links, batch, biases, seed);
        var tally = new Tally();
        if (Best is null)
        {
            Draw(search, Math.Min(PilotSamples, samples ?? PilotSamples), tally, session.Part(0, 0));
            samples ??= (long)Math.Clamp(stepsPerBatch / stepsPerSample, PilotSamples, MaxSamples);
        }
        Draw(search, samples!.Value, tally, session);

        // A batch that was cut short has other samples than those before it, so it counts only if it is the first.
        long drawn = SampleRounds.Drawn(tally);
        if (drawn == 0 || (Stop is not null && Best is not null))
            return null;
        for (int i = 0; i < batch.Changes.Length; i++)
        {
            DesignChoice choice = Estimate(i);
            if (goal.CanPay(choice.Price) && (Best is null || goal.Prefers(choice, Best)))
                Best = choice;
        }
        return Stop is null ? Estimate : null;

        DesignChoice Estimate(int choice)
        {
            Moments failures = ComparisonSearch.Failures(tally, choice);
            double fails = Math.Min(1, failures.Sum / drawn);
            double error = Math.Sqrt(Math.Max(0, failures.Squares - (failures.Sum * fails))) / drawn;
            int[] picks = batch.Picks(choice);
            return new(picks, LinkOptions.Price(links, picks), new(1 - fails, fails), MarginErrors * error);
        }
    }

    /// <summary>Adds the next samples to a tally, until it holds so many.</summary>
    private void Draw(ComparisonSearch search, long end, Tally tally, Session session)
    {
        long first = SampleRounds.Drawn(tally);
        if (first == end || Stop is not null)
            return;
        Piece[] blocks = SampleSearch.Blocks(first, end - first, stepsPerSample * (end - first));
        RoundOutcome outcome = session.TryRun("comparing choices by sampling", search, blocks);
        tally.Add(outcome.Tally);
        if (outcome.Ending == RoundEnding.Finished)
            stepsPerSample = Math.Max(1, tally[WorkSteps.TallyName].ToDouble() / end);
        else
            Stop = outcome;
    }
}
