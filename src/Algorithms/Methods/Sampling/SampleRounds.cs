using Flowrel.Execution;
using static System.FormattableString;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws samples in growing rounds, for the analyses that sample where no diagram fits.</summary>
/// <remarks>
/// Unless their number is given, it stops when the standard error is 1% of the smaller of R and Q, or at the deadline. With no
/// deadline it also stops after a fixed amount of work, which is roughly ten seconds of one core.
/// </remarks>
/// <param name="Asked">How many samples to draw, if the request says.</param>
/// <param name="Sharers">How many analyses share that work.</param>
internal sealed record SampleRounds(long? Asked, int Sharers)
{
    private const long First = 4, Fewest = 64;
    private const double RelativeError = 0.01, MostSteps = 25 * WorkSteps.PerSecond;

    public static long Drawn(Tally tally) => tally.Counts.GetValueOrDefault(SampleSearch.SampleCount);

    /// <param name="failures">How many failures the samples so far are worth, where that matters most.</param>
    public Tally Run(SampleSearch search, Func<Tally, double> failures, Session session)
    {
        var total = new Tally();
        double steps = 1;
        for (long drawn = 0, goal = Math.Min(First, Asked ?? First), last = 0; goal > drawn;)
        {
            Session part = last == 0 ? session.Part(0, 0) : session.Part((double)drawn / last, (double)goal / last);
            RoundOutcome outcome = part.TryRun("sampling", search, SampleSearch.Blocks(drawn, goal - drawn, steps * (goal - drawn)));
            total.Add(outcome.Tally);
            if (outcome.Ending == RoundEnding.OutOfTime && Drawn(total) > 0)
                break;
            if (outcome.Ending != RoundEnding.Finished)
            {
                session.Cancellation.ThrowIfCancellationRequested();
                throw new LimitException(
                    outcome.Limit ?? Invariant($"no sample was finished in {session.Deadline:0.###} s. Allow more --time."));
            }

            (drawn, steps) = (goal, Math.Max(1, total[WorkSteps.TallyName].ToDouble() / goal));
            double rarer = Math.Min(failures(total), drawn - failures(total));
            double enough = (drawn - rarer) / Math.Max(1, rarer) / (RelativeError * RelativeError);
            last = Asked ?? (long)Math.Max(Fewest, session.Deadline is null ? Math.Min(enough, MostSteps / Sharers / steps) : enough);
            goal = Asked is null && last < drawn * 1.05 ? drawn : Math.Min(last, 4 * drawn);
        }
        return total;
    }
}
