using Flowrel.Execution;

namespace Flowrel.Methods.Design;

/// <summary>Looks for a good choice among too many to compare at once, by comparing the neighbours of one choice after another.</summary>
/// <remarks>
/// It grows a choice from nothing, by the most gain for the price. It then shrinks one from the dearest option of every link, by the
/// least loss for what is saved, which finds options that help only together. Last, it changes and swaps the options of the best choice
/// while that improves it. The comparison keeps the best choice that it has seen on the way.
/// </remarks>
internal sealed class LocalDesignSearch(LinkOptions[] links, DesignGoal goal, SampledComparison comparison, Session session)
{
    /// <summary>About how many batches a search takes, which share its work.</summary>
    public const int UsualBatches = 16;

    /// <summary>Each of the three parts ends after so many batches, which are enough to buy or drop thousands of options.</summary>
    private const int MaxBatches = 40;

    /// <summary>A step makes one change, and one more for so many options that are bought, so that large choices take few steps.</summary>
    private const int OptionsPerExtraChange = 4;

    /// <summary>The most swaps in a batch. They are the pairs of an option to give up and one to buy, so there can be very many.</summary>
    private const int MaxSwaps = 1024;

    public void Run()
    {
        Walk(new int[links.Length], Purchases);
        Walk(Array.ConvertAll(links, link => link.Options.Length - 1), Savings);
        for (int batch = 0; batch < MaxBatches && comparison.Best is { } best; batch++)
        {
            comparison.Compare(new(best.Picks, [.. Singles(best.Picks), .. Swaps(best).Take(MaxSwaps)]), session);
            if (ReferenceEquals(best, comparison.Best))
                return;
        }
    }

    /// <summary>Makes the changes that a rule ranks first, again and again until it has none.</summary>
    private void Walk(int[] picks, Func<DesignChoice, Move[], IEnumerable<Move>> rank)
    {
        for (int batch = 0; batch < MaxBatches; batch++)
        {
            PickChange[][] changes = [[], .. Singles(picks)];
            if (comparison.Compare(new(picks, changes), session) is not { } estimate)
                return;
            DesignChoice here = estimate(0);
            Move[] moves = Arrays.Create(changes.Length - 1, i => Move.Between(here, estimate(i + 1), changes[i + 1][0]));
            Move[] made = [.. rank(here, moves).Take(1 + (here.OptionsBought / OptionsPerExtraChange))];
            if (made.Length == 0)
                return;
            foreach (Move move in made)
                picks[move.Change.Position] = move.Change.Pick;
        }
    }

    /// <summary>The moves to dearer options that gain and can be paid for together, until the target is reached.</summary>
    private IEnumerable<Move> Purchases(DesignChoice here, Move[] moves)
    {
        if (goal.IsReached(here.Worst))
            yield break;
        decimal price = here.Price;
        HashSet<int> changed = [];
        IEnumerable<Move> gaining = moves.Where(move => move.IsUpwards && move.Gain > here.Chance.Noise());
        foreach (Move move in gaining.OrderByDescending(move => GreedyDesign.ForPrice(move.Gain, move.ExtraPrice)))
        {
            if (!goal.CanPay(price + move.ExtraPrice) || !changed.Add(move.Change.Position))
                continue;
            price += move.ExtraPrice;
            yield return move;
        }
    }

    /// <summary>The moves to cheaper options. They may lose only while the choice costs too much or reaches the target.</summary>
    private IEnumerable<Move> Savings(DesignChoice here, Move[] moves)
    {
        bool mayLose = !goal.CanPay(here.Price) || goal.IsReached(here.Worst);
        return moves.Where(move => !move.IsUpwards && (mayLose || -move.Gain <= here.Chance.Noise()))
            .OrderBy(move => GreedyDesign.ForPrice(-move.Gain, -move.ExtraPrice))
            .DistinctBy(move => move.Change.Position);
    }

    /// <summary>Every change to one link.</summary>
    private IEnumerable<PickChange[]> Singles(int[] picks) =>
        from position in Enumerable.Range(0, links.Length)
        from pick in Enumerable.Range(0, links[position].Options.Length)
        where pick != picks[position]
        select new PickChange[] { new(position, pick) };

    /// <summary>Every way to give up one option and change another link, at a price that could beat the best choice.</summary>
    private IEnumerable<PickChange[]> Swaps(DesignChoice best) =>
        from given in Enumerable.Range(0, links.Length)
        where best.Picks[given] > 0
        from change in Singles(best.Picks).Select(single => single[0])
        where change.Position != given && change.Pick > best.Picks[change.Position]
        let saved = PriceOf(given, best.Picks[given]) + PriceOf(change.Position, best.Picks[change.Position])
        where best.Price - saved + PriceOf(change.Position, change.Pick) <= goal.PriceLimit(best)
        select new PickChange[] { new(given, 0), change };

    private decimal PriceOf(int position, int pick) => links[position].Options[pick].Price;

    /// <summary>A change to one link, with what it adds to the reliability and to the price.</summary>
    /// <param name="IsUpwards">Whether it picks a later option, which costs at least as much.</param>
    private sealed record Move(PickChange Change, bool IsUpwards, double Gain, decimal ExtraPrice)
    {
        public static Move Between(DesignChoice here, DesignChoice there, PickChange change) =>
            new(change, change.Pick > here.Picks[change.Position], here.Chance.Below(there.Chance), there.Price - here.Price);
    }
}
