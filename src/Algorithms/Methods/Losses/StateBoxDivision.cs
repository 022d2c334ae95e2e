using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Divides a problem's state vectors into disjoint boxes, and conditions on an event only where a flow depends on it.</summary>
/// <remarks>
/// Before a box is divided at a link, each outcome of an undecided event that can hit the link gets a part of its own. In the rest those
/// events do not happen, so the link is independent of all that is still undecided. Threads may share one.
/// </remarks>
internal sealed class StateBoxDivision
{
    /// <summary>The work of making the distribution of a link that is hit, besides going through its hits.</summary>
    private const int StepsPerHitLink = 40;

    private readonly Problem problem;

    /// <summary>For each link, the events that can hit it.</summary>
    private readonly int[][] eventsAt;

    /// <summary>For each event and each of its outcomes, the links that it can hit.</summary>
    private readonly List<int>?[][] linksHit;

    public StateBoxDivision(Problem problem)
    {
        this.problem = problem;
        eventsAt = Array.ConvertAll(problem.Links, link => link.Hazard is { } hazard
            ? Arrays.Distinct(Array.ConvertAll(hazard.Hits, hit => hit.Event))
            : []);
        linksHit = Array.ConvertAll(problem.Events, cause => new List<int>?[cause.Shares.Length]);
        long steps = 0;
        for (int link = 0; link < problem.Links.Length; link++)
        {
            LinkHit[] hits = problem.Links[link].Hazard?.Hits ?? [];
            steps += (long)hits.Length * (StepsPerHitLink + hits.Length);
            foreach (LinkHit hit in hits)
            {
                linksHit[hit.Event][hit.Outcome] ??= [];
                linksHit[hit.Event][hit.Outcome]!.Add(link);
            }
        }
        StepsPerOutcome = steps / Math.Max(1, problem.Events.Sum(cause => cause.Shares.Length));
        double[][] own = Array.ConvertAll(problem.Links, link => link.Probabilities);
        int[] lowest = Array.ConvertAll(problem.WithMarginals().Links, link => link.Probabilities.AsSpan().IndexOfAnyExcept(0));
        Whole = new(lowest, Array.ConvertAll(own, TopState), Arrays.Create(problem.Events.Length, _ => StateBox.Undecided), own, Mass: 1);
    }

    /// <summary>The box of all possible vectors.</summary>
    public StateBox Whole { get; }

    /// <summary>The mean work of <see cref="Given"/>.</summary>
    public long StepsPerOutcome { get; }

    /// <summary>The box with the pivots of a flow.</summary>
    /// <param name="needed">For each link, the lowest state that the flow needs.</param>
    /// <param name="decided">The mass of the vectors in which no pivot comes true.</param>
    public StateBox WithPivots(StateBox box, int[] needed, out double decided)
    {
        List<BoxPivot> pivots = [];
        int[] outcomes = [.. box.Outcomes];
        decided = box.Mass;
        for (int link = 0; link < needed.Length && decided > 0; link++)
        {
            int low = box.Low[link], high = box.High[link];
            if (needed[link] <= low)
                continue;
            foreach (int position in eventsAt[link])
            {
                if (outcomes[position] != StateBox.Undecided)
                    continue;
                outcomes[position] = ProblemEvent.NoOutcome;
                ProblemEvent cause = problem.Events[position];
                for (int outcome = 0; outcome < cause.Shares.Length; outcome++)
                    pivots.Add(new(IsEvent: true, position, outcome, decided * cause.ProbabilityOf(outcome)));
                decided *= cause.ProbabilityOf(ProblemEvent.NoOutcome);
            }
            double whole = box.MassOf(link, low, high);
            pivots.Add(new(IsEvent: false, link, needed[link], decided * (box.MassOf(link, low, needed[link] - 1) / whole)));
            decided *= box.MassOf(link, needed[link], high) / whole;
        }
        return box with { Pivots = [.. pivots] };
    }

    /// <summary>The vectors of a box in which one of its pivots is the first to come true.</summary>
    public StateBox Part(StateBox box, int pivot)
    {
        BoxPivot own = box.Pivots[pivot];
        var part = new StateBox([.. box.Low], [.. box.High], [.. box.Outcomes], box.Distributions, own.Mass);
        foreach (BoxPivot before in box.Pivots.AsSpan(0, pivot))
        {
            if (before.IsEvent)
                part.Outcomes[before.Position] = ProblemEvent.NoOutcome;
            else
                part.Low[before.Position] = before.Value;
        }
        if (own.IsEvent)
            return Given(part, own.Position, own.Value);
        part.High[own.Position] = own.Value - 1;
        return part;
    }

    /// <summary>The box with an outcome for an event that no link's range depends on yet. It takes over the box's own arrays.</summary>
    public StateBox Given(StateBox box, int cause, int outcome)
    {
        box.Outcomes[cause] = outcome;
        double[][] distributions = [.. box.Distributions];
        foreach (int position in linksHit[cause][outcome] ?? [])
        {
            Link link = problem.Links[position];
            LinkHit[] dealt = Array.FindAll(link.Hazard!.Hits, hit => box.Outcomes[hit.Event] == hit.Outcome);
            distributions[position] = link.Hazard.Apply(link.Hazard.ExposureTo(dealt), link.Probabilities);
            box.High[position] = TopState(distributions[position]);
        }
        return box with { Distributions = distributions };
    }

    private static int TopState(double[] distribution) => distribution.AsSpan().LastIndexOfAnyExcept(0);
}
