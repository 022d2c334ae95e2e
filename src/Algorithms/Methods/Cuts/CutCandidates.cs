using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Cuts;

/// <summary>The method <c>minimal-cuts</c>: d-MCs as candidates from each minimal cut, after Jane, Lin and Yuan (1993).</summary>
/// <remarks>
/// A d-MC has a minimal cut of less capacity than the demand. Its links outside that cut are at the top, and a step up in any link
/// of the cut reaches the demand. So the candidates of a cut are its maximal states below the demand, which also covers states with
/// gaps. <see cref="CutCheck"/> verifies each and drops duplicates without keeping a list, so memory is bounded. The survey of Bai
/// et al. (2023) only outlines such methods; this one is derived from the definitions. It costs a maximum flow for each candidate,
/// and the minimal cuts may be exponentially many. A piece is a range of cuts and candidates.
/// </remarks>
[WireName("cut-candidates")]
internal sealed record CutCandidates([property: WireName("problem")] Problem Problem) : Search
{
    /// <summary>A search that is estimated at more steps would take days, so it is refused before it starts.</summary>
    private const double MaxSteps = 1e12;

    /// <summary>The steps of about a tenth of a second.</summary>
    private const long StepsPerPiece = 6_000_000;

    /// <summary>Lists the d-MCs. If even the top states fail they are the only one, and if the bottom states work there is none.</summary>
    public static void Find(Listing listing, Session session)
    {
        Problem problem = listing.Problem;
        if (MaxFlow.Between(problem, link => link.Top, problem.Demand) < problem.Demand)
        {
            var top = new VectorRows(problem.Links.Length);
            top.Add(TopStates(problem));
            listing.Add(top);
        }
        else if (MaxFlow.Between(problem, link => link.Bottom, problem.Demand) < problem.Demand)
        {
            session.List("the search for d-MCs", new CutCandidates(problem), SearchTree.Whole, listing);
        }
    }

    /// <summary>A quick estimate of the number of nodes in the search tree. It is often too low.</summary>
    public static double EstimateSteps(Problem problem, CancellationToken cancellation) =>
        Math.Max(new MinimalCuts(problem).Estimate(cancellation), new Tree(problem).Estimate(cancellation));

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (SearchTree.IsWhole(piece))
            RefuseIfTooLong(context.Cancellation);
        return new Tree(Problem).Run(piece, context, StepsPerPiece);
    }

    private static ushort[] TopStates(Problem problem) => [.. problem.Links.Select(link => (ushort)(link.Capacities.Length - 1))];

    private void RefuseIfTooLong(CancellationToken cancellation)
    {
        double steps = EstimateSteps(Problem, cancellation);
        if (steps <= MaxSteps)
            return;
        string advice = FrontierSweep.Forecast(Problem).IsWorthRecommending
            ? $"Try `flowrel cuts --method {CutMethods.ByDiagram} --count`, which counts d-MCs without listing them."
            : "A diagram is out of reach too. For its reliability, try `flowrel bounds` or `flowrel estimate`.";
        throw new LimitException(Invariant($"the method {CutMethods.ByMinimalCuts} would take some {steps:0e0} steps here. {advice}"));
    }

    /// <summary>At a cut, choice 0 leads to its candidates, with a depth for each link's state. The others lead to more cuts.</summary>
    private sealed class Tree(Problem problem) : SearchTree(problem.Links.Length)
    {
        private readonly MinimalCuts cuts = new(problem);
        private readonly CutCheck check = new(problem);
        private readonly ushort[] vector = TopStates(problem);
        private readonly Slack[] slacks = new Slack[problem.Links.Length + 1];

        // At demand 1, if every link can be 0, a cut's one candidate has all its links at 0. It is a d-MC, and of no other cut.
        private readonly bool needsNoCheck = problem.Demand == 1 && problem.Links.All(link => link.Bottom == 0);

        // While a cut's candidates are searched, the depth at which its first link's state is chosen. Otherwise above any depth.
        private int candidateDepth = int.MaxValue;
        private long minimalCuts, candidates, duplicates;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (depth < candidateDepth)
            {
                minimalCuts += Retracing ? 0 : 1;
                return 1 + cuts.Open(depth);
            }
            int position = depth - candidateDepth;
            if (position < cuts.Cut.Length)
                return Choices(problem.Links[cuts.Cut[position]], ref slacks[position], slacks[position + 1].MaxGain);
            if (!Retracing)
                Verify();
            return 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            if (depth < candidateDepth)
            {
                Steps += vector.Length;
                return choice == 0 ? BeginCandidates(depth + 1) : cuts.Take(depth, (int)choice - 1);
            }
            int position = depth - candidateDepth;
            int state = slacks[position].Highest - (int)choice;
            long[] capacities = problem.Links[cuts.Cut[position]].Capacities;
            vector[cuts.Cut[position]] = (ushort)state;
            slacks[position + 1].Room = slacks[position].Room - (capacities[state] - capacities[0]);
            slacks[position + 1].LeastStepUp = Math.Min(slacks[position].LeastStepUp, StepUp(capacities, state));
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Undo(int depth, long choice)
        {
            if (depth >= candidateDepth)
                return;
            if (choice > 0)
            {
                cuts.Undo(depth);
                return;
            }
            candidateDepth = int.MaxValue;
            check.Restore(cuts.Cut);
            foreach (int link in cuts.Cut)
                vector[link] = (ushort)(problem.Links[link].Capacities.Length - 1);
        }

        protected override Tally Counts() =>
            new Tally().Count("minimal cuts", minimalCuts).Count("candidates", candidates).Count("duplicates", duplicates);

        /// <summary>The capacity that a link gains by going up from a state. It is endless from the top.</summary>
        private static long StepUp(long[] capacities, int state) =>
            state + 1 < capacities.Length ? capacities[state + 1] - capacities[state] : long.MaxValue;

        /// <summary>How many states, from the highest that fits the room down, can still lead to a maximal candidate.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static int Choices(Link link, ref Slack slack, long laterGain)
        {
            int found = Array.BinarySearch(link.Capacities, link.Bottom + slack.Room);
            int state = found >= 0 ? found : ~found - 1;
            slack.Highest = state;
            long left = link.Bottom + slack.Room - laterGain;
            while (state >= 0 && left - link.Capacities[state] < Math.Min(slack.LeastStepUp, StepUp(link.Capacities, state)))
                state--;
            return slack.Highest - state;
        }

        /// <summary>Starts on the candidates of the present cut. It has none if its bottom states already reach the demand.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool BeginCandidates(int depth)
        {
            ReadOnlySpan<int> cut = cuts.Cut;
            long room = problem.Demand - 1;
            slacks[cut.Length].MaxGain = 0;
            for (int position = cut.Length - 1; position >= 0; position--)
            {
                Link link = problem.Links[cut[position]];
                slacks[position].MaxGain = Math.Min(Problem.MaxCapacity, slacks[position + 1].MaxGain + link.Top - link.Bottom);
                room -= link.Bottom;
                if (room < 0)
                    return false;
            }
            slacks[0].Room = room;
            slacks[0].LeastStepUp = long.MaxValue;
            candidateDepth = depth;
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Verify()
        {
            Steps += 2 * vector.Length;
            CandidateVerdict verdict = needsNoCheck ? CandidateVerdict.New : check.Check(cuts.Cut, vector);
            candidates++;
            duplicates += verdict == CandidateVerdict.Duplicate ? 1 : 0;
            if (verdict == CandidateVerdict.New)
                Vectors.Add(vector);
        }
    }

    /// <summary>How much capacity is left to give out when the search comes to one link of a cut.</summary>
    private struct Slack
    {
        /// <summary>The capacity that this link and the later ones may add to their bottoms and stay below the demand.</summary>
        public long Room;

        /// <summary>The most that this link and the later ones can add to their bottoms.</summary>
        public long MaxGain;

        /// <summary>The smallest step up of an earlier link. The room that is left in the end must be less.</summary>
        public long LeastStepUp;

        /// <summary>The highest state of this link that fits the room.</summary>
        public int Highest;
    }
}
