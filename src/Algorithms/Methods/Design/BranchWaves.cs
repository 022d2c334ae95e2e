using Flowrel.Execution;

namespace Flowrel.Methods.Design;

/// <summary>Finishes a long <see cref="BranchAndBound"/> in rounds whose pieces each search some of the open branches.</summary>
/// <remarks>
/// Every piece of a round starts from the same best choice. A branch that a piece skips cannot beat that piece's best, and so cannot beat
/// the best of all pieces, which the next round starts from. The pieces and the order in which they are joined depend on the branches
/// alone, so the choice is the same on any number of workers.
/// </remarks>
internal static class BranchWaves
{
    /// <summary>A round has at most so many pieces. With more, a better choice would reach the others too late.</summary>
    private const int MaxPieces = 32;

    /// <summary>A piece gets at least so many branches, which fill the evaluator's lanes twice.</summary>
    private const int MinBranches = 16;

    /// <summary>Searches from a state until no branch is open or a round is cut short, and says whether none is.</summary>
    /// <param name="shareOpen">The share of all choices that lie in its open branches.</param>
    public static bool Run(DesignSearch search, DesignState state, double shareOpen, Session session)
    {
        double progress = 1 - shareOpen;
        while (state.OpenBranches.Count > 0)
        {
            Piece[] pieces = Deal(state);
            List<DesignState> parts = [];
            RoundOutcome outcome = session.Part(progress, progress)
                .TryRun(DesignSearch.Stage, search, pieces, rows => parts.Add(DesignState.FromRows(rows)));
            Join(parts, state, search.Goal);
            if (outcome.Ending != RoundEnding.Finished)
                return false;
            if (state.OpenBranches.Count == 0)
                BranchAndBound.RestartForTies(state, search.Goal, search.Tolerance);
            progress = Math.Clamp(1 - outcome.Tally[DesignSearch.ShareOpen].ToDouble(), progress, 1);
        }
        return true;
    }

    /// <summary>Deals the branches out like cards, so that each piece gets both shallow ones, which are large, and deep ones.</summary>
    private static Piece[] Deal(DesignState state)
    {
        int count = Math.Clamp(state.OpenBranches.Count / MinBranches, 1, MaxPieces);
        return Arrays.Create(count, hand =>
            new Piece(state.Part([.. state.OpenBranches.Where((_, i) => i % count == hand)]).ToBytes(), 1.0 / count));
    }

    private static void Join(List<DesignState> parts, DesignState state, DesignGoal goal)
    {
        foreach (DesignState part in parts)
        {
            bool isBetter = state.ChanceBeforeTies is null ? goal.Prefers(part.Best, state.Best) : part.Best.IsSimplerThan(state.Best);
            if (isBetter)
                state.Best = part.Best;
            state.HasBrokenTie |= part.HasBrokenTie;
            state.IsUndecided |= part.IsUndecided;
        }
        // The deepest branches go last and so are searched first, which keeps the number of open ones down.
        state.OpenBranches.Clear();
        state.OpenBranches.AddRange(parts.SelectMany(part => part.OpenBranches).OrderBy(branch => branch.Length));
    }
}
