using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Carries a problem's events through a sweep: each is decided just before the first link that it can hit.</summary>
/// <remarks>
/// <para>
/// All that the links to come can learn of the events so far is which hits are pending on them. That list is the <em>context</em>. Given
/// it, the links to come are independent of those swept. Histories with equal contexts merge, so an event is forgotten after its last
/// link, and a sweep pays only for the events that are open at once.
/// </para>
/// <para>Even those make exponentially many contexts. One that is no likelier than a floor is dropped, and its probability counted.</para>
/// </remarks>
internal sealed class EventSchedule
{
    /// <summary>The floor at which no context is dropped, not even an impossible one.</summary>
    public const double NoFloor = -1;

    /// <summary>What finding one next context counts for in <see cref="Execution.WorkSteps"/>, and what it takes in the arrays.</summary>
    private const int StepsPerTransition = 20, BytesPerTransition = 16;

    private readonly Problem problem;
    private readonly PendingHits hits;
    private readonly Settings settings;
    private readonly MemoryBudget memory;
    private readonly List<EventStep> steps = [];
    private List<int[]> contexts = [[]];
    private double[] reach = [1];

    private EventSchedule(Problem problem, int[] order, Settings settings, MemoryBudget memory)
    {
        this.problem = problem;
        this.settings = settings;
        this.memory = memory;
        hits = new PendingHits(problem, order);
    }

    /// <summary>A step for each link of the order, and one before it for each event that it is the first to need.</summary>
    public IReadOnlyList<EventStep> Steps => steps;

    /// <summary>A bound on the probability of passing through a context that was dropped.</summary>
    public double Dropped { get; private set; }

    public double WorkSteps { get; private set; }

    /// <summary>The schedule, or null if it takes more steps than the settings allow.</summary>
    /// <param name="order">The positions of the links. It may leave out links without a hazard.</param>
    /// <exception cref="LimitException">It does not fit the memory.</exception>
    public static EventSchedule? TryMake(
        Problem problem, int[] order, Settings settings, MemoryBudget memory, CancellationToken cancellation)
    {
        var schedule = new EventSchedule(problem, order, settings, memory);
        var isDecided = new bool[problem.Events.Length];
        for (int turn = 0; turn < order.Length; turn++)
        {
            LinkHit[] own = problem.Links[order[turn]].Hazard?.Hits ?? [];
            // A guard is decided after the event whose hits it guards.
            int[] needed = [.. Array.ConvertAll(own, hit => hit.Event), .. Array.ConvertAll(own, hit => hit.Guard)];
            for (int i = 0; i < needed.Length; i++)
            {
                if (needed[i] == LinkHit.NoGuard || isDecided[needed[i]])
                    continue;
                isDecided[needed[i]] = true;
                if (!schedule.TryDecide(needed[i], isGuard: i >= own.Length, cancellation))
                    return null;
            }
            cancellation.ThrowIfCancellationRequested();
            schedule.Take(order[turn], turn);
        }
        return schedule;
    }

    private bool TryDecide(int cause, bool isGuard, CancellationToken cancellation)
    {
        double[] outcomes = problem.Events[cause].Distribution();
        long transitions = (long)contexts.Count * outcomes.Length;
        WorkSteps += StepsPerTransition * transitions;
        if (WorkSteps > settings.MaxSteps)
            return false;
        memory.Take(transitions > int.MaxValue / BytesPerTransition ? memory.Limit + 1 : BytesPerTransition * transitions);

        var next = new int[transitions];
        using var found = new ContextList(memory);
        for (int context = 0; context < contexts.Count; context++)
        {
            cancellation.ThrowIfCancellationRequested();
            int[] unhit = hits.After(contexts[context], cause, ProblemEvent.NoOutcome, isGuard);
            int at = context * outcomes.Length;
            // Should the event be made rarer, not happening may become as likely as anything.
            double stays = settings.CoversRarerEvents ? 1 : outcomes[^1];
            next[at + outcomes.Length - 1] = found.Add(unhit, reach[context] * stays);
            for (int outcome = 0; outcome < outcomes.Length - 1; outcome++)
            {
                int[] after = hits.After(contexts[context], cause, outcome, isGuard);
                bool isCounted = settings.CoversRarerEvents && after.AsSpan().SequenceEqual(unhit);
                next[at + outcome] = found.Add(after, isCounted ? 0 : reach[context] * outcomes[outcome]);
            }
        }
        steps.Add(new(problem.Links.Length + cause, reach, next) { Outcomes = outcomes });
        Advance(found, next, settings.Floor);
        return true;
    }

    private void Take(int link, int turn)
    {
        WorkSteps += contexts.Count;
        memory.Take((long)BytesPerTransition * contexts.Count);
        if (problem.Links[link].Hazard is not { } hazard)
        {
            steps.Add(new(link, reach, Arrays.Range(contexts.Count)));
            return;
        }
        WorkSteps += StepsPerTransition * contexts.Count;
        int[] next = new int[contexts.Count], exposureOf = new int[contexts.Count];
        using ContextList found = new(memory), exposures = new(memory);
        for (int context = 0; context < contexts.Count; context++)
        {
            int count = hits.CountOn(turn, contexts[context]);
            exposureOf[context] = exposures.Add(contexts[context][..count], 0);
            next[context] = found.Add(contexts[context][count..], reach[context]);
        }
        double[][] distinct = [.. exposures.Contexts.Select(own => hits.ExposureTo(own, hazard))];
        steps.Add(new(link, reach, next) { Exposures = distinct, ExposureOf = exposureOf });
        Advance(found, next, NoFloor);
    }

    /// <summary>Goes on with the contexts that are above a floor, and gives them their new numbers in a step's transitions.</summary>
    private void Advance(ContextList found, int[] next, double floor)
    {
        contexts = [];
        List<double> kept = [];
        var numbers = new int[found.Contexts.Count];
        for (int context = 0; context < numbers.Length; context++)
        {
            double probability = Math.Min(1, found.Reach[context]);
            numbers[context] = probability > floor ? kept.Count : EventStep.Dropped;
            if (probability <= floor)
            {
                Dropped += probability;
                continue;
            }
            contexts.Add(found.Contexts[context]);
            kept.Add(probability);
        }
        reach = [.. kept];
        for (int i = 0; i < next.Length; i++)
            next[i] = numbers[next[i]];
    }

    /// <param name="Floor">A context that is no likelier than this is dropped.</param>
    /// <param name="CoversRarerEvents">Whether the probabilities of the contexts must also be bounds if some events are made rarer.</param>
    internal sealed record Settings(double Floor, bool CoversRarerEvents = false, double MaxSteps = double.PositiveInfinity);

    /// <summary>Distinct contexts in the order in which they came, each with the sum of its probabilities.</summary>
    private sealed class ContextList(MemoryBudget memory) : IDisposable
    {
        /// <summary>What a context takes in the lists and the dictionary, besides its numbers.</summary>
        private const int BytesPerContext = 100;

        private readonly Dictionary<int[], int> positions = new(PendingHits.Comparer);
        private long heldBytes;

        public List<int[]> Contexts { get; } = [];

        public List<double> Reach { get; } = [];

        /// <summary>Adds to the probability of a context, and returns its position.</summary>
        public int Add(int[] context, double probability)
        {
            if (!positions.TryGetValue(context, out int position))
            {
                long bytes = BytesPerContext + ((long)context.Length * sizeof(int));
                memory.Take(bytes);
                heldBytes += bytes;
                position = Contexts.Count;
                positions[context] = position;
                Contexts.Add(context);
                Reach.Add(0);
            }
            Reach[position] += probability;
            return position;
        }

        public void Dispose() => memory.Release(heldBytes);
    }
}
