using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>The problems that a plain one becomes once its <see cref="WideEvents"/> have turned out, with their links merged.</summary>
/// <remarks>All have the same merges, so they share an order. Threads may share one.</remarks>
internal sealed class OutcomeProblems
{
    private readonly Problem problem;
    private readonly int[] events;
    private readonly MergedProblem merged;

    /// <summary>For each link of the problem, the merged link that it is a part of.</summary>
    private readonly int[] mergedLinkOf;

    /// <param name="events">The events to condition on, ascending.</param>
    public OutcomeProblems(Problem problem, int[] events)
    {
        this.problem = problem;
        this.events = events;
        Conditioning = new(problem, events);
        merged = new(Conditioning.GivenNone, merging: true);
        var linkOfPart = new int[merged.FirstState.Length - 1];
        for (int link = 0; link < merged.Problem.Links.Length; link++)
            linkOfPart[merged.PartOfVariable[link]] = link;
        foreach (Merge merge in merged.Merges.Reverse())
        {
            linkOfPart[merge.A] = linkOfPart[merge.Part];
            linkOfPart[merge.B] = linkOfPart[merge.Part];
        }
        mergedLinkOf = linkOfPart[..problem.Links.Length];
    }

    public Problem Whole => problem;

    /// <summary>The outcomes of all the events that it conditions on, and one for none.</summary>
    public int Outcomes => 1 + events.Sum(cause => problem.Events[cause].Shares.Length);

    public EventConditioning Conditioning { get; }

    /// <summary>The problems under a problem's wide events, or null if it has none.</summary>
    public static OutcomeProblems? Of(Problem problem) =>
        problem.HasEvents && WideEvents.Of(problem) is { Length: > 0 } wide ? new(problem, wide) : null;

    /// <summary>The merged problem in one case.</summary>
    public Problem Given(EventCase given) => Merged(Conditioning.Given(given.Outcomes));

    /// <summary>A merged problem in which to look for an order: each link is hit as it is on average when the events happen.</summary>
    public Problem Typical()
    {
        ProblemEvent[] happening = Arrays.Create(problem.Events.Length, cause =>
            problem.Events[cause] with { Probabilities = Array.IndexOf(events, cause) < 0 ? [0, 1] : SharedOccurrence() });
        Link[] hit = (problem with { Events = happening }).WithMarginals().Links;
        Problem none = Conditioning.GivenNone;
        return Merged(none with { Links = Arrays.Create(hit.Length, link => hit[link] with { Hazard = none.Links[link].Hazard }) });

        double[] SharedOccurrence() => [1.0 / events.Length, 1 - (1.0 / events.Length)];
    }

    /// <summary>The order of the merged links in which each comes with the last of its parts. That is no wider.</summary>
    public int[] MergedOrder(int[] order) => [.. order.Select(link => mergedLinkOf[link]).Reverse().Distinct().Reverse()];

    /// <summary>An order of the whole problem's links that has a given <see cref="MergedOrder"/>.</summary>
    public int[] WholeOrder(int[] mergedOrder)
    {
        var turns = new int[mergedOrder.Length];
        for (int turn = 0; turn < mergedOrder.Length; turn++)
            turns[mergedOrder[turn]] = turn;
        return [.. Arrays.Range(mergedLinkOf.Length).OrderBy(link => turns[mergedLinkOf[link]])];
    }

    /// <summary>A link without its impossible states, which would only make tables without mass.</summary>
    private static Link WithPossibleStates(Link link, double[] probabilities)
    {
        if (link.Hazard is not null)
            return link;
        int[] possible = Array.FindAll(Arrays.Range(probabilities.Length), state => probabilities[state] > 0);
        return link with
        {
            Capacities = Array.ConvertAll(possible, state => link.Capacities[state]),
            Probabilities = Array.ConvertAll(possible, state => Math.Min(1, probabilities[state])),
        };
    }

    /// <summary>Takes the links of a case through the merges. The sums are compensated, so each merge rounds only a few times.</summary>
    private Problem Merged(Problem given)
    {
        var parts = new double[merged.FirstState.Length - 1][];
        for (int link = 0; link < given.Links.Length; link++)
            parts[link] = given.Links[link].Probabilities;
        foreach (Merge merge in merged.Merges)
        {
            var sums = new CompensatedSum[merged.States(merge.Part)];
            int pair = 0;
            foreach (double a in parts[merge.A])
            {
                foreach (double b in parts[merge.B])
                    sums[merge.Outcomes[pair++]].Add(Underflow.Product(a, b));
            }
            parts[merge.Part] = Array.ConvertAll(sums, sum => sum.Value);
        }
        Link[] links = Arrays.Create(merged.Problem.Links.Length, position =>
        {
            int part = merged.PartOfVariable[position];
            Link link = merged.Problem.Links[position];
            return WithPossibleStates(part < given.Links.Length ? given.Links[part] with { Arcs = link.Arcs } : link, parts[part]);
        });
        return merged.Problem with { Links = links };
    }
}
