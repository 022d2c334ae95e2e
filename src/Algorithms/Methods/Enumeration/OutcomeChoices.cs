using Flowrel.Problems;

namespace Flowrel.Methods.Enumeration;

/// <summary>A choice of an outcome, or of none, for each event that can hit a link. Only what is possible can be chosen.</summary>
internal sealed class OutcomeChoices
{
    private readonly Problem problem;
    private readonly EventConditioning conditioning;
    private readonly Outcome[][] possible;
    private readonly Outcome[] chosen;

    public OutcomeChoices(Problem problem)
    {
        this.problem = problem;
        conditioning = EventConditioning.OnAll(problem);
        possible = Possible(problem);
        chosen = new Outcome[possible.Length];
    }

    /// <summary>How many events there are to choose for.</summary>
    public int Events => possible.Length;

    /// <summary>The decimal logarithm of the number of ways to choose for all events.</summary>
    public static double LogCases(Problem problem) => Possible(problem).Sum(choices => Math.Log10(choices.Length));

    public int CountOf(int position) => possible[position].Length;

    public void Choose(int position, long choice) => chosen[position] = possible[position][choice];

    /// <summary>The links as the chosen outcomes leave them, which are independent, and the probability of those outcomes.</summary>
    public (Link[] Links, double Probability) Case()
    {
        double probability = 1;
        foreach (Outcome outcome in chosen)
            probability *= problem.Events[outcome.Event].ProbabilityOf(outcome.Number);
        Problem given = conditioning.Given(Array.FindAll(chosen, outcome => outcome.Number != ProblemEvent.NoOutcome));
        given.RequireIndependentLinks();
        return (given.Links, probability);
    }

    private static Outcome[][] Possible(Problem problem)
    {
        return Array.ConvertAll(EventHits.Hitting(problem), OutcomesOf);

        Outcome[] OutcomesOf(int cause) =>
        [
            .. Enumerable.Range(0, problem.Events[cause].Shares.Length).Prepend(ProblemEvent.NoOutcome)
                .Where(number => problem.Events[cause].ProbabilityOf(number) > 0).Select(number => new Outcome(cause, number)),
        ];
    }
}
