using System.Runtime.CompilerServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>An outcome that is possible and can hit a link.</summary>
/// <param name="Number">Its position among the outcomes of its event.</param>
/// <param name="FirstHit">Where its hits start in <see cref="OutcomeTable.Hits"/>.</param>
/// <param name="EndOfHits">Where they end.</param>
internal sealed record HittingOutcome(int Event, int Number, double Probability, int FirstHit, int EndOfHits);

/// <summary>A hit that is independent of all others, given its outcome.</summary>
/// <param name="Outcome">Its position in <see cref="OutcomeTable.Outcomes"/>.</param>
internal sealed record PossibleHit(int Outcome, int Link, int Fall, double Chance, double Miss);

/// <summary>The outcomes and hits of a problem's events, each in one numbered list, for the estimates. Threads may share one.</summary>
/// <remarks>Guards become part of the hits' chances. An event is <em>quiet</em> unless it has an outcome that can hit a link.</remarks>
internal sealed class OutcomeTable
{
    /// <summary>What stands for the outcome of a quiet event.</summary>
    public const int Quiet = -1;

    private static readonly ConditionalWeakTable<Problem, OutcomeTable> Tables = [];

    /// <summary>For each event and each of its outcomes, its position in <see cref="Outcomes"/> or <see cref="Quiet"/>.</summary>
    private readonly int[][] positions;

    /// <summary>For each event, where its outcomes start in <see cref="Outcomes"/>. One more entry ends the last event's.</summary>
    private readonly int[] firstOutcomes;

    private readonly StateSampler outcomeSampler;

    private OutcomeTable(Problem problem)
    {
        Problem = problem;
        Marginals = problem.WithMarginals();
        OwnStates = StateSampler.Of(problem);
        ILookup<Outcome, (int Link, LinkHit Hit)> byOutcome = problem.Links
            .SelectMany((link, position) => UnguardedHits(link.Hazard, problem.Events).Select(hit => (Link: position, Hit: hit)))
            .ToLookup(each => new Outcome(each.Hit.Event, each.Hit.Outcome));
        List<HittingOutcome> outcomes = [];
        List<PossibleHit> hits = [];
        positions = Array.ConvertAll(problem.Events, cause => Arrays.Create(cause.Shares.Length, _ => Quiet));
        firstOutcomes = new int[EventCount + 1];
        QuietProbabilities = new double[EventCount];
        for (int cause = 0; cause < EventCount; cause++)
        {
            QuietProbabilities[cause] = problem.Events[cause].ProbabilityOf(ProblemEvent.NoOutcome);
            for (int number = 0; number < positions[cause].Length; number++)
            {
                double probability = problem.Events[cause].ProbabilityOf(number);
                if (probability == 0 || !byOutcome.Contains(new(cause, number)))
                {
                    QuietProbabilities[cause] += probability;
                    continue;
                }
                int firstHit = hits.Count;
                foreach ((int link, LinkHit hit) in byOutcome[new(cause, number)])
                    hits.Add(new(outcomes.Count, link, hit.Fall, hit.Chance, hit.Miss));
                positions[cause][number] = outcomes.Count;
                outcomes.Add(new(cause, number, probability, firstHit, hits.Count));
            }
            firstOutcomes[cause + 1] = outcomes.Count;
        }
        Outcomes = [.. outcomes];
        Hits = [.. hits];
        outcomeSampler = new(Arrays.Create(EventCount, Distribution));
        var allQuietBefore = new double[EventCount];
        for (int cause = 0; cause < EventCount; cause++)
        {
            allQuietBefore[cause] = AllQuiet;
            AllQuiet = Underflow.Product(AllQuiet, QuietProbabilities[cause]);
        }
        FirstToHappen = Array.ConvertAll(Outcomes, outcome => Underflow.Product(allQuietBefore[outcome.Event], outcome.Probability));
    }

    public Problem Problem { get; }

    /// <summary>The problem <see cref="EventFolding.WithMarginals"/>, whose links have every state that they can have.</summary>
    public Problem Marginals { get; }

    /// <summary>Draws the states that the links have before any hit.</summary>
    public StateSampler OwnStates { get; }

    public int EventCount => Problem.Events.Length;

    /// <summary>Ordered by event.</summary>
    public HittingOutcome[] Outcomes { get; }

    /// <summary>Ordered by outcome.</summary>
    public PossibleHit[] Hits { get; }

    /// <summary>For each event, the probability that it is quiet.</summary>
    public double[] QuietProbabilities { get; }

    /// <summary>The probability that every event is quiet.</summary>
    public double AllQuiet { get; } = 1;

    /// <summary>For each outcome, the probability that it happens and all earlier events are quiet.</summary>
    public double[] FirstToHappen { get; }

    /// <summary>The table of a problem. It is made once, and lives as long as the problem does.</summary>
    public static OutcomeTable Of(Problem problem) => Tables.GetValue(problem, _ => new(problem));

    /// <summary>A witness of any problem, whose pivots are all links that can fall short of it; null if the highest states fail.</summary>
    /// <remarks>A flow's random vector has the links' own states, to which <see cref="DrawnHits"/> must be applied.</remarks>
    public static Witness? CreateWitness(Problem problem, CancellationToken cancellation)
    {
        if (!problem.HasEvents)
            return InitialFlowCache.CreateWitness(problem, cancellation);
        OutcomeTable table = Of(problem);
        Witness? witness = InitialFlowCache.CreateWitness(table.Marginals, cancellation);
        if (witness is FlowWitness flow)
            flow.Drawn = new(new UnspecifiedSet(problem), table.OwnStates);
        return witness;
    }

    /// <summary>Where an event's outcomes start. That of the event past the last is the number of all outcomes.</summary>
    public int FirstOutcome(int cause) => firstOutcomes[cause];

    /// <summary>What stands here for a state of an event's <see cref="ProblemEvent.Distribution"/>.</summary>
    public int OutcomeOfState(int cause, int state) => state < positions[cause].Length ? positions[cause][state] : Quiet;

    /// <summary>The outcome of an event that a uniform number gives, or <see cref="Quiet"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Draw(int cause, double uniform)
    {
        int outcome = firstOutcomes[cause] + outcomeSampler.Draw(cause, uniform);
        return outcome < firstOutcomes[cause + 1] ? outcome : Quiet;
    }

    /// <summary>The probability that all hits of a set are dealt. No two may be of different outcomes of one event.</summary>
    public double ProbabilityOf(int[] hits) => hits.Select(hit => Hits[hit].Chance)
        .Concat(hits.Select(hit => Hits[hit].Outcome).Distinct().Select(outcome => Outcomes[outcome].Probability))
        .Aggregate(Underflow.Product);

    /// <summary>Hits without guards that give a link the same exposure under each outcome, with at most one for each fall.</summary>
    private static IEnumerable<LinkHit> UnguardedHits(LinkHazard? hazard, ProblemEvent[] events)
    {
        foreach (IGrouping<Outcome, LinkHit> group in (hazard?.Hits ?? []).GroupBy(hit => new Outcome(hit.Event, hit.Outcome)))
        {
            LinkHit[] hits = [.. group];
            double[] guard = (hits[0].Guard == LinkHit.NoGuard ? ProblemEvent.Certain : events[hits[0].Guard]).Probabilities;
            double[] exposure = hazard!.ExposureTo(hits);
            double milder = guard[ProblemEvent.DoesNotHappen] + (guard[ProblemEvent.Happens] * exposure[^1]);
            for (int fall = hazard.Falls.Length - 1; fall >= 0; fall--)
            {
                double deepest = Underflow.Product(guard[ProblemEvent.Happens], exposure[fall]);
                if (deepest > 0)
                    yield return new(group.Key.Event, group.Key.Number, deepest / (deepest + milder), milder / (deepest + milder), fall);
                milder += deepest;
            }
        }
    }

    private double[] Distribution(int cause) =>
        [.. Outcomes[firstOutcomes[cause]..firstOutcomes[cause + 1]].Select(outcome => outcome.Probability), QuietProbabilities[cause]];
}
