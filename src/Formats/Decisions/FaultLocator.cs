namespace Flowrel.Formats;

/// <summary>Finds the line of a JSON file at which a fault lies, when the fault was found in the values read from it.</summary>
internal static class FaultLocator
{
    /// <summary>The error for a fault, at the line of the value that it names. For a missing field, that is its object's line.</summary>
    public static InputException ToError(this InputFault fault, JsonPart root) => root.File.Error(fault.LineIn(root), fault.Message);

    /// <summary>The line of the value that a fault names, whose place starts at <paramref name="root"/>.</summary>
    public static int LineIn(this InputFault fault, JsonPart root)
    {
        JsonPart part = root;
        foreach (object step in fault.Place)
        {
            part = step is int index
                ? part.Items()[index]
                : part.Members().FirstOrDefault(member => step.Equals(member.Field), part);
        }
        return part.Line;
    }
}
