using System.Runtime.CompilerServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>A problem's independent variables for an <see cref="EventWitness"/>: own states, then outcomes, and then hits.</summary>
/// <remarks>
/// An outcome's variable says whether it happens, given that no earlier outcome of its event does. So the outcome that happens is the
/// first whose variable is present. Threads may share one.
/// </remarks>
internal sealed class EventVariables
{
    /// <summary>The two states of an outcome and of a hit.</summary>
    public const int Present = 0, Absent = 1;

    /// <summary>A variable's probabilities take a few sums and a division, and so does each split on it.</summary>
    private const double OperationsPerVariable = 8;

    private static readonly ConditionalWeakTable<Problem, EventVariables> Cache = [];

    /// <summary>The variables as links without arcs.</summary>
    private readonly Problem asLinks;

    private readonly int firstOutcome, firstHit;

    private EventVariables(OutcomeTable table)
    {
        Table = table;
        firstOutcome = table.Problem.Links.Length;
        firstHit = firstOutcome + table.Outcomes.Length;
        var outcomes = new Link[table.Outcomes.Length];
        double[] later = [.. table.QuietProbabilities];
        for (int outcome = outcomes.Length - 1; outcome >= 0; outcome--)
        {
            (int cause, _, double probability, _, _) = table.Outcomes[outcome];
            outcomes[outcome] = Variable(probability, later[cause]);
            later[cause] += probability;
        }
        IEnumerable<Link> hits = table.Hits.Select(hit => Variable(hit.Chance, hit.Miss));
        asLinks = table.Problem with { Links = [.. table.Problem.Links, .. outcomes, .. hits] };

        Threat[] threats = [.. table.Hits.GroupBy(hit => (table.Outcomes[hit.Outcome].Event, hit.Link))
            .Select(group => new Threat(group.Key.Event, group.Key.Link, group.Min(hit => hit.Fall)))];
        ThreatsOfEvents = Grouped(threats.ToLookup(threat => threat.Event), table.EventCount);
        ThreatsToLinks = Grouped(threats.ToLookup(threat => threat.Link), firstOutcome);

        static Link Variable(double present, double absent) => new([], [Present, Absent], [present, absent]);

        static Threat[][] Grouped(ILookup<int, Threat> lookup, int count) => Arrays.Create(count, key => lookup[key].ToArray());
    }

    public OutcomeTable Table { get; }

    /// <summary>For each event, the links that it can hit.</summary>
    public Threat[][] ThreatsOfEvents { get; }

    /// <summary>For each link, the events that can hit it.</summary>
    public Threat[][] ThreatsToLinks { get; }

    /// <summary>The variables of a problem. They are made once, and live as long as the problem does.</summary>
    public static EventVariables Of(Problem problem) => Cache.GetValue(problem, _ => new(OutcomeTable.Of(problem)));

    /// <summary>The most relative error that splitting on outcomes and hits adds to a decomposition.</summary>
    public static double Error(Problem problem) => RoundingError.Unit * OperationsPerVariable
        * (problem.Events.Sum(cause => (double)cause.Shares.Length) + problem.Links.Sum(link => (double)(link.Hazard?.Hits.Length ?? 0)));

    /// <summary>The set of all that can happen. Every outcome may be absent in it, even where that has a probability of 0.</summary>
    public UnspecifiedSet All()
    {
        var all = new UnspecifiedSet(asLinks);
        all.High.AsSpan(firstOutcome..firstHit).Fill(Absent);
        return all;
    }

    public bool IsLink(int variable) => variable < firstOutcome;

    public bool IsOutcome(int variable) => variable >= firstOutcome && variable < firstHit;

    public int OfOutcome(int outcome) => firstOutcome + outcome;

    public int OfHit(int hit) => firstHit + hit;

    public int OutcomeOf(int variable) => variable - firstOutcome;

    public int HitOf(int variable) => variable - firstHit;

    /// <summary>The worst that any outcome of an event can do to a link.</summary>
    internal sealed record Threat(int Event, int Link, int DeepestFall);
}
