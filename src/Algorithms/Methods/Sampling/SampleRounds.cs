using Flowrel.Execution;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws samples in growing rounds, for the analyses that sample where no diagram fits.</summary>
/// <remarks>
/// Unless their number is given, it stops when the standard error is 1% of the smaller of R and Q, or at the deadline. With no
/// deadline it also stops after a fixed amount of work.
/// </remarks>
/// <param name="Asked">How many samples to draw, if the request says.</param>
/// <param name="ProblemCount">How many problems share that work.</param>
internal sealed record SampleRounds(long? Asked, int ProblemCount)
{
    /// <summary>The first round is tiny, since it is there to find what a sample costs.</summary>
    private const long FirstRound = 4;

    /// <summary>The fewest samples, however dear they are, so that their spread says something about the error.</summary>
    private const long MinSamples = 64;

    /// <summary>A round multiplies the samples by at most this, so that the number needed is judged anew as more is known.</summary>
    private const long MaxGrowth = 4;

    /// <summary>A last round that would multiply the samples by less than this would hardly change the error, and is left out.</summary>
    private const double MinGrowth = 1.05;

    /// <summary>The goal: about two digits of the smaller of R and Q.</summary>
    private const double RelativeError = 0.01;

    /// <summary>The work allowed where there is no deadline, which is roughly ten seconds of one core for these searches.</summary>
    private const double MaxSteps = 25 * WorkSteps.PerSecond;

    /// <summary>How many samples a tally of a <see cref="SampleSearch"/> holds.</summary>
    public static long Drawn(Tally tally) => tally.Counts.GetValueOrDefault(SampleSearch.SampleCount);

    /// <summary>Draws all rounds, and returns the sum of their tallies. It holds at least one sample.</summary>
    /// <param name="failures">How many failures of equal weight the samples so far are worth, where that matters most.</param>
    public Tally Run(SampleSearch search, Func<Tally, double> failures, Session session)
    {
        var total = new Tally();
        double stepsPerSample = 1;
        long drawn = 0;
        long roundEnd = Math.Min(FirstRound, Asked ?? FirstRound);
        // How many samples there will be in the end, as far as is known; 0 before the first round.
        long planned = 0;
        while (roundEnd > drawn)
        {
            Session part = planned == 0 ? session.Part(0, 0) : session.Part((double)drawn / planned, (double)roundEnd / planned);
            long count = roundEnd - drawn;
            RoundOutcome outcome = part.TryRun("sampling", search, SampleSearch.Blocks(drawn, count, stepsPerSample * count));
            total.Add(outcome.Tally);
            if (outcome.Ending == RoundEnding.OutOfTime && Drawn(total) > 0)
                break;
            if (outcome.Ending != RoundEnding.Finished)
            {
                session.Cancellation.ThrowIfCancellationRequested();
                throw new LimitException(outcome.Limit ?? $"no sample was finished in {session.TimeAllowed}. Allow more --time.");
            }

            drawn = roundEnd;
            stepsPerSample = Math.Max(1, total[WorkSteps.TallyName].ToDouble() / drawn);
            double affordable = session.Deadline is null ? MaxSteps / ProblemCount / stepsPerSample : double.PositiveInfinity;
            planned = Asked ?? (long)Math.Max(MinSamples, Math.Min(Needed(failures(total), drawn), affordable));
            roundEnd = Asked is null && planned < drawn * MinGrowth ? drawn : Math.Min(planned, MaxGrowth * drawn);
        }
        return total;
    }

    /// <summary>How many samples give the relative error, if the rarer outcome keeps the share that it has had.</summary>
    private static double Needed(double failures, long drawn)
    {
        double rarer = Math.Min(failures, drawn - failures);
        return (drawn - rarer) / Math.Max(1, rarer) / (RelativeError * RelativeError);
    }
}
