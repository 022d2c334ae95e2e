namespace Flowrel.Formats;

internal static class FaultLines
{
    /// <summary>The error for a fault in a file, at the line of its place; for a missing field, at that of its object.</summary>
    public static InputException At(this InputFault fault, JsonPart root)
    {
        JsonPart part = root;
        foreach (object step in fault.Place)
            part = step is int index
                ? part.Items()[index]
                : part.Members().FirstOrDefault(member => step.Equals(member.Field), part);
        return root.File.Error(part.Line, fault.Message);
    }
}
