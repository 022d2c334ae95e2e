namespace Flowrel.Methods.Design;

/// <summary>Another option for one link.</summary>
/// <param name="Position">The link's place among those that have options.</param>
/// <param name="Pick">The option's place in the link's <see cref="LinkOptions"/>.</param>
internal sealed record PickChange([property: WireName("position")] int Position, [property: WireName("pick")] int Pick);

/// <summary>Choices that are compared on the same samples. Each is given by its changes to one, so many take little room.</summary>
/// <param name="Centre">The picks that the changes are made to.</param>
/// <param name="Changes">For each choice, its changes, with at most one for a link.</param>
internal sealed record ChoiceBatch([property: WireName("centre")] int[] Centre, [property: WireName("changes")] PickChange[][] Changes)
{
    /// <summary>Every choice that can be paid for, in lexicographic order; null if there are more than so many.</summary>
    public static ChoiceBatch? All(LinkOptions[] links, DesignGoal goal, int maxCount)
    {
        List<(PickChange[] Changes, decimal Price)> choices = [([], 0)];
        foreach ((int position, LinkOptions link) in links.Index())
        {
            List<(PickChange[] Changes, decimal Price)> longer = [];
            foreach ((PickChange[] changes, decimal price) in choices)
            {
                longer.Add((changes, price));
                for (int pick = 1; pick < link.Options.Length && goal.CanPay(price + link.Options[pick].Price); pick++)
                    longer.Add(([.. changes, new(position, pick)], price + link.Options[pick].Price));
                if (longer.Count > maxCount)
                    return null;
            }
            choices = longer;
        }
        return new(new int[links.Length], [.. choices.Select(choice => choice.Changes)]);
    }

    /// <summary>The picks of one of the choices.</summary>
    public int[] Picks(int choice)
    {
        int[] picks = [.. Centre];
        foreach (PickChange change in Changes[choice])
            picks[change.Position] = change.Pick;
        return picks;
    }
}
